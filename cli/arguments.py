"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Design = Annotated[
    str, Argument(metavar="[DESIGN]", help="A design file, or a preset: car, truck, tractor or hatchback.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]

Speed = Annotated[float | None, Option(metavar="KM/H", help="Caps the route's wanted speed.")]
Tick = Annotated[float | None, Option(metavar="SECONDS", help="The tick on a route.  [default: 0.05]")]
Mass = Annotated[
    str | None, Option(metavar="KG", help="The laden mass on a route; for a platoon, 40000,14600.")
]
Lead = Annotated[
    Path | None,
    Option(metavar="CYCLE", help="On a route, a vehicle ahead drives this; or `traffic`, a made-up driver."),
]

Cycle = Annotated[
    Path | None, Option(help="A drive cycle: a table (CSV, text, xlsx) or a log (GPX, MATLAB, MDF, SUMO).")
]
Column = Annotated[str | None, Option(help="The cycle's speed column.")]
Sheet = Annotated[str | None, Option(help="The cycle's worksheet.")]
Unit = Annotated[
    str | None,
    Option(
        help="The cycle's unit of speed: mph, km/h or m/s. Time's and grade's may follow: km/h,ms,percent."
    ),
]
Seed = Annotated[
    int | None, Option(help="Draw a random highway reference, or the driver of --lead traffic.  [default: 0]")
]
Steps = Annotated[int | None, Option(help="Steps to run.  [default: the whole cycle, or 1000]")]
Scenario = Annotated[Path | None, Option(help="A scenario file: a plant that differs, and faults.")]

Vehicles = Annotated[int | None, Option(help="Vehicles in the platoon.  [default: 1]")]
Followers = Annotated[
    list[str] | None,
    Option(metavar="DESIGN", help="The next vehicle's design; repeat it for a mixed platoon."),
]
Scheme = Annotated[
    str | None,
    Option(help="How the platoon plans: sequential, parallel or iterative.  [default: sequential]"),
]
Horizon = Annotated[int | None, Option(help="Stages to look ahead, 2 to 100.  [default: the design's]")]
Backend = Annotated[str, Option(help="native or acados.")]
Precision = Annotated[str | None, Option(help="single or double.  [default: double where the target has it]")]
Policy = Annotated[Path | None, Option(help="An ONNX policy.  [default: the design's]")]

Log = Annotated[Path | None, Option(help="Write the trace to this CSV file.")]
Report = Annotated[Path | None, Option(help="Write an HTML report to this file.")]
