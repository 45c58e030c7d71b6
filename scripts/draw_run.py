"""Draw the README's picture of a run: `python scripts/draw_run.py`."""

from io import BytesIO
from pathlib import Path

from PIL import Image

from shiftgen.validation.closed_loop import run
from shiftgen.validation.reports.timeline import timeline

result = run(seed=2, vehicles=3, steps=280)
picture = Image.open(BytesIO(timeline(result.trace, result.journey.designs, "").png))
few_colours = picture.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)  # to keep the file small
few_colours.save(Path(__file__).parent.parent / "docs/images/run.png", optimize=True)
