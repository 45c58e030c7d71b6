"""The calibration values of a design, under the names that the C header gives them."""

from math import ceil

from ..design.cruising import DEFAULT_TICK_S
from ..design.objective import weights_of
from ..design.schema import Design

STRATEGIES = ("lc", "lcs", "search", "hc", "hs")
"""The compiled controllers, in the order of SG_STRATEGY_..."""

POLICY_STRATEGIES = ("lc", "lcs")

ALL_INPUTS = {"has_engine_rpm": 1, "has_hard_limits": 1}
"""Python's signals and roads always have these fields."""

_ITERATIONS_A_SOLVE = 22  # of the default work budget: three times what a solve takes on average
_SOLVES = 5  # before any local search


def work_budget_of(design: Design, strategy: str) -> int:
    """Format 2's default bounds every strategy but `search`, which is for hosts."""
    tuning = design.controller
    if tuning.work_budget is not None:
        return tuning.work_budget
    solves = {"search": 0, "lcs": _SOLVES + tuning.lcs_solves}.get(strategy, _SOLVES)
    return _ITERATIONS_A_SOLVE * solves


def calibration_of(design: Design, strategy: str) -> dict[str, float | int]:
    tuning, weights = design.controller, weights_of(design)
    return {
        "mass": design.vehicle.mass_kg,
        "tracking_weight": weights.tracking_weight,
        "position_weight": weights.position_weight,
        "speed_weight": weights.speed_weight,
        "gap_penalty": weights.gap_penalty,
        "spacing": design.platoon.spacing_m,
        "min_gap": design.platoon.min_gap_m,
        "shift_cost": weights.shift_cost,
        "speed_limit": tuning.speed_limit_mps,
        "engine_speed_margin": design.engine_speed_margin,
        "observer_gain": tuning.observer_gain,
        "safety_braking": design.safety_braking,
        "leader_braking": design.leader_braking,
        "standstill_gap": design.safety.standstill_gap_m,
        "safety_enabled": int(design.safety.enabled),
        "strategy": STRATEGIES.index(strategy),
        "min_steps_in_gear": ceil(round(design.gearbox.min_time_in_gear_s / design.dt, 6)),
        "lcs_solves": tuning.lcs_solves,
        "max_iterations": tuning.max_iterations,
        "work_budget": work_budget_of(design, strategy),
        "force_worst_case": 0,
    }


def cruise_calibration_of(design: Design) -> dict[str, float | int]:
    cruise = design.cruise
    return {
        "tick_s": DEFAULT_TICK_S,
        "mass": design.vehicle.mass_kg,
        "below": cruise.below_mps,
        "above": cruise.above_mps,
        "time_gap": cruise.time_gap_s,
        "standstill_gap": cruise.standstill_gap_m,
        "coast_in_neutral": int(design.gearbox.coast_in_neutral),
        "gear_is_given": 0,
        "has_engine_rpm": 0,
        "comfort_acceleration": design.comfort_acceleration,
        "comfort_braking": design.comfort_braking,
        "jerk": cruise.jerk_mps3,
        "leader_braking": cruise.leader_braking_mps2,
        "dropout_braking": cruise.dropout_braking_mps2,
        "reaction_time": cruise.reaction_time_s,
        "radar_delay": cruise.radar_delay_s,
        "confirm_time": cruise.confirm_time_s,
        "fault_time": cruise.fault_time_s,
        "take_over_time": cruise.take_over_time_s,
        "max_time_gap": cruise.max_time_gap_s or 0.0,
        "has_hard_limits": 0,
        "may_engine_brake": int(design.engine.brake_torque_nm is not None),
        "overspeed_only_on_hills": int(cruise.overspeed_only_on_hills),
    }


def j1939_calibration_of(design: Design) -> dict[str, float | int]:
    """The addresses are J1939's preferred ones. Engines state their reference torque in the message EC1."""
    return {
        "reference_torque": design.engine.peak_torque_nm - design.engine.least_torque_nm,
        "timeout": 0.25,
        "control_purpose": 31,
        "own_address": 17,
        "engine_address": 0,
        "gearbox_address": 3,
        "brake_address": 11,
        "cruise_address": 0,
        "tachograph_address": 238,
        "radar_address": 42,
        "has_tachograph": 1,
        "has_radar": 1,
    }
