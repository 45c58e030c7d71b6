"""The compiled planner against IPOPT and `minlp`: python scripts/studies/cruise_solvers.py DESIGN

`minlp` starts from the winner of `search`, so whatever it finds counts against that.
"""

import argparse
from contextlib import redirect_stdout
from io import StringIO

import numpy as np
from driving import print_table

from shiftgen import load_design
from shiftgen.codegen.options import Options
from shiftgen.design.signals import Status
from shiftgen.training.cruising import draw_runs
from shiftgen.validation.baselines import minlp
from shiftgen.validation.baselines.fixed_gear import FixedGearSolver
from shiftgen.validation.bench.recorded_plans import record_plans

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("design")
    parser.add_argument("--horizon", type=int)
    parser.add_argument("--precision", default="single")
    parser.add_argument("--problems", type=int, default=400, help="about as many for IPOPT")
    parser.add_argument("--mixed", type=int, default=60, help="of those, for minlp")
    parser.add_argument("--time-limit", type=float, default=30.0, help="s for each of those")
    given = parser.parse_args()
    design, plans = load_design(given.design, horizon=given.horizon), 6400
    runs = draw_runs(design, np.random.default_rng(0), plans)
    records = record_plans(runs, plans // given.problems, options=Options(precision=given.precision))
    ipopt = FixedGearSolver(design)
    pairs = [(each, ipopt.solve(each.problem, each.plan.schedule, each.plan)) for each in records]
    excess = np.array([each.excess_percent(design, plan) if plan else np.nan for each, plan in pairs])
    rows = [
        ("Problems; those that IPOPT did not solve", f"{len(excess)}; {np.isnan(excess).sum()}"),
        ("`native` within 0.5 % of IPOPT", f"{100 * np.mean(excess <= 0.5):.1f} %"),
        ("Its excess: median; largest", f"{np.nanmedian(excess):.3f} %; {np.nanmax(excess):.2f} %"),
    ]
    if given.mixed:
        chosen = records[:: len(records) // given.mixed][: given.mixed]
        with redirect_stdout(StringIO()):  # Bonmin logs each node, whatever its options
            outcomes = [
                minlp.optimise(design, each.problem, each.plan, "bonmin", given.time_limit) for each in chosen
            ]
        excess = np.array(
            [
                each.excess_percent(design, to.plan)
                for each, to in zip(chosen, outcomes, strict=True)
                if to.plan
            ]
        )
        finished = sum(each.status == Status.SOLVED for each in outcomes)
        rows.append(("Problems for `minlp`; those that it finished", f"{len(excess)}; {finished}"))
        rows.append(("`search` above `minlp`: mean; largest", f"{excess.mean():.2f} %; {excess.max():.2f} %"))
    print_table([design.name, ""], rows)
