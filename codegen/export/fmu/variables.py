"""An FMU's variables. They are read from the C headers, so that the two cannot drift apart."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...header import Field, fields_of

STRIDE = 1000  # SG_FMU_STRIDE

_STORAGE = {"sg_real": "SG_FMU_REAL", "int32_t": "SG_FMU_INT32", "uint8_t": "SG_FMU_UINT8"}

# Struct, its member of sg_fmu_model, and causality.
STEP = (
    ("sg_calibration", "controller.calibration", "parameter"),
    ("sg_input", "input", "input"),
    ("sg_output", "output", "output"),
    ("sg_fmu_cruise", "cruise", "input"),
)
CRUISE = (
    ("sg_fmu_inputs", "input", "input"),
    ("sg_request", "request", "output"),
    ("sg_fmu_outputs", "output", "output"),
    ("sg_cruise_calibration", "ticker.calibration", "parameter"),
)
# An FMU is not timed, decides once an instant, has the period that it declares, and has all its inputs.
_LEFT_OUT = ("force_worst_case", "revise", "tick_s", "has_engine_rpm", "has_hard_limits")
# Importers store value references, so these come after all the others.
_APPENDED = """output.converged output.faults output.estimated_mass output.estimated_force input.overridden
input.engine_rpm request.take_over ticker.calibration.comfort_acceleration ticker.calibration.comfort_braking
ticker.calibration.jerk ticker.calibration.leader_braking ticker.calibration.dropout_braking
ticker.calibration.reaction_time ticker.calibration.radar_delay ticker.calibration.confirm_time
ticker.calibration.fault_time ticker.calibration.take_over_time ticker.calibration.max_time_gap
input.hard_limit request.retarder output.brake_temperature ticker.calibration.may_engine_brake
ticker.calibration.overspeed_only_on_hills""".split()  # noqa: SIM905


@dataclass(frozen=True)
class Variable:
    field: Field
    member: str  # of sg_fmu_model
    causality: str
    start: float
    reference: int

    @property
    def storage(self) -> str:
        """An sg_fmu_type."""
        return _STORAGE[self.field.kind]


def variables_of(
    header: str, structs: tuple[tuple[str, str, str], ...], starts: Mapping[str, float]
) -> list[Variable]:
    """Every parameter has a start value. An input's is 0 unless stated."""
    found = [
        (field, f"{member}.{field.name}", causality)
        for struct, member, causality in structs
        for field in fields_of(header, struct)
        if field.name not in _LEFT_OUT
    ]
    found.sort(key=lambda each: _APPENDED.index(each[1]) if each[1] in _APPENDED else -1)
    return [
        Variable(
            field,
            member,
            causality,
            starts[field.name] if causality == "parameter" else starts.get(field.name, 0),
            STRIDE * number,
        )
        for number, (field, member, causality) in enumerate(found, 1)
    ]
