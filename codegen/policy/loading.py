"""Reading, finding and stamping policy files.

Importing onnx can take a second, longer than a whole run. So a file's metadata, and the fact that it
passed at a horizon, are cached by content, and a file that was seen before is not parsed.
"""

import hashlib
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ...design.io.errors import InputError, ShiftgenWarning
from ...design.io.files import read_bytes, write_atomic
from ...design.loading import PRESET_FOLDER, DesignSource, PathLike, read_design
from ...design.schema import Design
from ..toolchain.cache import cached_folder
from .contract import Contract, Refusal, policy_metadata, read_contract
from .program import Program

if TYPE_CHECKING:
    from onnx import ModelProto

MAX_POLICY_BYTES = 16_000_000


@dataclass(frozen=True)
class Policy:
    """A policy file that has passed every check."""

    path: Path
    sha256: str
    contract: Contract = field(repr=False, compare=False)
    data: bytes = field(repr=False, compare=False)

    @property
    def feature_set(self) -> str:
        return self.contract.feature_set

    @property
    def output_kind(self) -> str:
        return self.contract.output_kind

    def trace(self, horizon: int) -> Program:
        from .graph import trace

        with _naming(self.path):
            return trace(_parse(self.data, self.path), self.contract, horizon)


def load_policy(path: PathLike, design: DesignSource = "car") -> Policy:
    """Read an ONNX policy and check that it can drive a design. Warns if it was trained for another."""
    return _checked(_read(Path(path)), read_design(design))


def find_policy(design: Design, path: PathLike | None = None) -> Policy | None:
    """The policy at `path`, else the design's own, else a shipped one for the same gears and engine."""
    chosen = design.controller.policy if path is None else path
    if chosen is not None:
        return load_policy(chosen, design)
    shipped = [_read(file) for file in sorted(PRESET_FOLDER.glob("*.onnx"))]
    fitting = [policy for policy in shipped if policy.contract.fits(design)]
    if not fitting:
        return None
    return _checked(min(fitting, key=lambda policy: len(policy.contract.differences(design))), design)


def stamp_policy(
    path: PathLike, design: DesignSource = "car", *, feature_set: str, output_kind: str
) -> Policy:
    """Add shiftgen's metadata to an ONNX file, in place. A network that cannot be used is left as it is."""
    from onnx.helper import set_model_props

    path, design = Path(path), read_design(design)
    model = _parse(read_bytes(path, MAX_POLICY_BYTES), path)
    set_model_props(model, _metadata(model) | policy_metadata(design, feature_set, output_kind))
    data = model.SerializeToString()
    policy = _checked(_from_bytes(data, path), design)
    write_atomic(path, data)
    return policy


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise InputError(f"{path}: {refusal}") from None


def _read(path: Path) -> Policy:
    return _from_bytes(read_bytes(path, MAX_POLICY_BYTES), path)


def _from_bytes(data: bytes, path: Path) -> Policy:
    def extract(folder: Path) -> None:
        (folder / "metadata.json").write_text(json.dumps(_metadata(_parse(data, path))), "utf-8")

    digest = hashlib.sha256(data).hexdigest()
    metadata = json.loads((cached_folder([digest, *_importer()], extract) / "metadata.json").read_bytes())
    with _naming(path):
        return Policy(path, digest, read_contract(metadata), data)


@cache
def _importer() -> list[bytes]:
    """The code whose verdicts are cached."""
    return [file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))]


def _parse(data: bytes, path: Path) -> "ModelProto":
    from google.protobuf.message import DecodeError
    from onnx import ModelProto

    model = ModelProto()
    try:
        model.ParseFromString(data)
    except (DecodeError, UnicodeDecodeError):
        model.Clear()
    if model.graph.node and model.opset_import:
        return model
    if data.startswith(b"version https://git-lfs"):
        raise InputError(f"{path}: is a Git LFS pointer, not the policy itself. Run `git lfs pull`.")
    if data.startswith((b"PK\3\4", b"\x80")):
        raise InputError(f"{path}: is an archive or a torch checkpoint. Export the network to ONNX.")
    raise InputError(f"{path}: is truncated, damaged or not an ONNX file. Copy or export it again.")


def _metadata(model: "ModelProto") -> dict[str, str]:
    # Protobuf hands over text that is not UTF-8 as bytes.
    entries = [(entry.key, entry.value) for entry in model.metadata_props]
    return {key: value for key, value in entries if isinstance(key, str) and isinstance(value, str)}


def _checked(policy: Policy, design: Design) -> Policy:
    def try_out(_: Path) -> None:
        policy.trace(design.horizon)

    remedy = "Train one for this design with `shiftgen train`."
    if policy.contract.gears != design.gears:
        raise InputError(
            f"{policy.path}: was trained for {policy.contract.gears} gears, and the design has "
            f"{design.gears}. {remedy}"
        )
    cached_folder([policy.sha256, str(design.horizon), *_importer()], try_out)
    if keys := policy.contract.differences(design):
        shipped = policy.path.parent == PRESET_FOLDER
        name = f"the shipped policy of {policy.path.stem}" if shipped else policy.path
        warnings.warn(
            f"{name}: was trained for other values of {', '.join(keys)}. Its gears stay legal, "
            f"but may cost more. {remedy}",
            ShiftgenWarning,
            stacklevel=3,
        )
    return policy
