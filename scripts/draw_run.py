"""Draw the manual's pictures of runs: `python scripts/draw_run.py`."""

from io import BytesIO
from pathlib import Path

from PIL import Image

from shiftgen.validation.reports.route_plots import along_route
from shiftgen.validation.reports.timeline import timeline
from shiftgen.validation.run import run


def save(png: bytes, name: str) -> None:
    picture = Image.open(BytesIO(png)).convert("RGB")
    few_colours = picture.quantize(128, Image.Quantize.FASTOCTREE)  # to keep the file small
    few_colours.save(Path(__file__).parent.parent / "docs/images" / name, optimize=True)


platoon = run(seed=2, vehicles=3, steps=280)
save(timeline(platoon.trace, platoon.setup.designs, "").png, "run.png")
save(along_route(run("tractor", route="hills"), "", (10_000, 26_000)).png, "hills.png")
save(along_route(run("tractor", route="hills", lead="traffic"), "", (500, 800), "time_s").png, "traffic.png")
mixed = run("tractor", route="hills", mass_kg=[14_600, 40_000, 25_000, 33_900])
save(along_route(mixed, "", (10_000, 26_000)).png, "platoon.png")
descent = run("tractor", route=Path(__file__).parent.parent / "examples/descent.csv", mass_kg=40_000)
save(along_route(descent, "").png, "descent.png")
