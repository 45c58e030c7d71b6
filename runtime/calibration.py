"""The calibration values of a design, under the names that the C header gives them."""

from math import ceil

from shiftgen.design.schema import Design

STRATEGIES = ("lc", "lcs", "search", "hc", "hs")
"""The compiled controllers, in the order of SG_STRATEGY_..."""

POLICY_STRATEGIES = ("lc", "lcs")


def calibration_of(design: Design, strategy: str) -> dict[str, float | int]:
    tuning = design.controller
    return {
        "mass": design.vehicle.mass_kg,
        "tracking_weight": design.objective.tracking_weight,
        "position_weight": design.objective.position_weight,
        "speed_weight": design.objective.speed_weight,
        "gap_penalty": design.objective.gap_penalty,
        "spacing": design.platoon.spacing_m,
        "min_gap": design.platoon.min_gap_m,
        "shift_cost": design.gearbox.shift_cost,
        "speed_limit": tuning.speed_limit_mps,
        "engine_speed_margin": tuning.engine_speed_margin_rpm,
        "observer_gain": tuning.observer_gain,
        "safety_braking": design.safety_braking,
        "leader_braking": design.leader_braking,
        "standstill_gap": design.safety.standstill_gap_m,
        "safety_enabled": int(design.safety.enabled),
        "strategy": STRATEGIES.index(strategy),
        "min_steps_in_gear": ceil(round(design.gearbox.min_time_in_gear_s / design.dt, 6)),
        "lcs_solves": tuning.lcs_solves,
        "max_iterations": tuning.max_iterations,
        "work_budget": tuning.work_budget,
        "force_worst_case": 0,
    }
