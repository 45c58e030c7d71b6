"""What a policy file says about itself, and whether that suits a design."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...design.io.errors import InputError
from ...design.loading import DesignSource, read_design
from ...design.schema import BRAKE_KEYS, Design

FORMAT_VERSION = 1

# The position in each table is the number that runtime/c/network/propose.c knows it by.
FEATURE_SETS = {"paper": 8, "extended": 16, "cruise": 20, "traffic": 32}
OUTPUT_KINDS = ("gear_scores", "shift_values", "offset_scores", "glide_scores")

MAX_OFFSET = 2
"""`offset_scores` rate the gears up to this far from the base schedule's. `glide_scores` add neutral."""

_KEYS = ("format_version", "feature_set", "output_kind", "trained_for")
_STAMP = "Add the metadata with `shiftgen.stamp_policy`, or train a policy with `shiftgen train`."


class Refusal(Exception):
    """Why a policy cannot be used. Whoever knows the file's name turns it into an InputError."""


@dataclass(frozen=True)
class Contract:
    feature_set: str
    output_kind: str
    trained_for: Mapping[str, Any]
    """Design values by their dotted keys, such as "vehicle.mass_kg"."""

    @property
    def features(self) -> int:
        return FEATURE_SETS[self.feature_set]

    @property
    def gears(self) -> int:
        return len(self.trained_for["gearbox.ratios"])

    @property
    def outputs(self) -> int:
        return output_width(self.output_kind, self.gears)

    def differences(self, design: Design) -> list[str]:
        """The keys whose values in a design are not those that the policy was trained for."""
        return [key for key, value in _vehicle_values(design).items() if self.trained_for.get(key) != value]

    def fits(self, design: Design) -> bool:
        """Whether the design has the same gears and the same engine."""
        powertrain = ("gearbox.ratios", "gearbox.final_drive", "engine.")
        return not any(key.startswith(powertrain) for key in self.differences(design))


def output_width(output_kind: str, gears: int) -> int:
    return (gears, 3, 2 * MAX_OFFSET + 1, 2 * MAX_OFFSET + 2)[OUTPUT_KINDS.index(output_kind)]


def policy_metadata(design: DesignSource, feature_set: str, output_kind: str) -> dict[str, str]:
    """The `metadata_props` that mark an ONNX model as a policy trained for a design."""
    if fault := _unknown_choice(feature_set, output_kind):
        raise InputError(f"The policy's {fault}")
    vehicle = json.dumps(_vehicle_values(read_design(design)))
    values = (str(FORMAT_VERSION), feature_set, output_kind, vehicle)
    return {f"shiftgen.{key}": value for key, value in zip(_KEYS, values, strict=True)}


def read_contract(metadata: Mapping[str, str]) -> Contract:
    version = metadata.get("shiftgen.format_version", str(FORMAT_VERSION))
    if version != str(FORMAT_VERSION):
        raise Refusal(
            f"shiftgen.format_version is {version[:20]!r}, and this shiftgen reads version "
            f"{FORMAT_VERSION}. Upgrade shiftgen."
        )
    if missing := [key for key in _KEYS if f"shiftgen.{key}" not in metadata]:
        raise Refusal(f"has no metadata entry shiftgen.{missing[0]}. {_STAMP}")
    feature_set, output_kind, text = (metadata[f"shiftgen.{key}"] for key in _KEYS[1:])
    if fault := _unknown_choice(feature_set, output_kind):
        raise Refusal(f"shiftgen.{fault}")
    try:
        trained_for = json.loads(text)
    except (ValueError, RecursionError):
        trained_for = None
    if not isinstance(trained_for, dict) or not isinstance(trained_for.get("gearbox.ratios"), list):
        raise Refusal(f"shiftgen.trained_for is not a JSON object that lists gearbox.ratios. {_STAMP}")
    return Contract(feature_set, output_kind, trained_for)


def _unknown_choice(feature_set: str, output_kind: str) -> str | None:
    choices = (("feature_set", feature_set, FEATURE_SETS), ("output_kind", output_kind, OUTPUT_KINDS))
    for key, value, known in choices:
        if value not in known:
            return f"{key} is {value!r:.40}. Choose from {', '.join(known)}."
    return None


def _vehicle_values(design: Design) -> dict[str, Any]:
    sections = {"vehicle": True, "gearbox": True, "engine": True, "objective": True}
    table = design.model_dump(
        mode="json", include=sections, exclude={name: set(keys) for name, keys in BRAKE_KEYS.items()}
    )
    if points := table["engine"].get("fuel_map"):
        table["engine"]["fuel_map"] = hashlib.sha256(json.dumps(points).encode()).hexdigest()
    table["controller"] = {"step_s": design.dt}
    return {f"{name}.{key}": value for name, section in table.items() for key, value in section.items()}
