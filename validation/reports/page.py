"""One HTML file that needs no network and no script. All text is escaped, whoever wrote it."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from ...design.io.files import refuse_foreign, write_atomic
from ..glossary import explained
from ..metrics.expectations import Verdict

FAILED = "FAILED"  # a row or a headline that says so is red

_TEMPLATE = Path(__file__).with_name("page.html.j2")
_SIGNATURE = b'<meta name="generator" content="shiftgen'


@dataclass(frozen=True)
class Plot:
    png: bytes
    caption: str
    width_px: int  # on the page; the image has more, for dense screens

    @property
    def address(self) -> str:
        return "data:image/png;base64," + b64encode(self.png).decode()


@dataclass(frozen=True)
class Table:
    """With a header, every column but the first holds figures and is aligned right."""

    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()


@dataclass(frozen=True)
class Section:
    heading: str
    parts: Sequence[str | Plot | Table]  # a string is a paragraph


def check_report_path(path: Path) -> None:
    """Call before long work, so that a bad name costs no run."""
    refuse_foreign(path, _SIGNATURE)


def write_page(
    path: Path,
    title: str,
    sections: Sequence[Section],
    *,
    subtitle: str = "",
    headlines: Sequence[tuple[str, str]] = (),
    alarms: Sequence[str] = (),
    verdicts: Sequence[Verdict] = (),
    controllers: Iterable[str] = (),
) -> None:
    """Under the title, `controllers` are spelled out. Then come failed `verdicts` and `alarms`, in red, and
    `headlines`: a few figures, as (name, value).
    """
    from jinja2 import Environment, StrictUndefined

    check_report_path(path)
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    failed = [verdict.text for verdict in verdicts if not verdict.passed]
    if verdicts:
        outcome = f"{FAILED}: {len(failed)} of {len(verdicts)}" if failed else "passed"
        headlines = [("Checks", outcome), *headlines]
    environment.tests["failure"] = lambda text: text.partition(":")[0] == FAILED
    environment.tests["plot"] = lambda part: isinstance(part, Plot)
    page = environment.from_string(_TEMPLATE.read_text("utf-8")).render(
        title=title,
        subtitle=subtitle,
        controllers=explained(controllers),
        alarms=[*(f"A check failed: {text}." for text in failed), *alarms],
        headlines=headlines,
        sections=sections,
        version=version("shiftgen"),
    )
    write_atomic(path, printable(page))


def printable(text: str) -> str:
    """Control characters, and the bytes of a file name that is not Unicode, become question marks."""
    lines = text.split("\n")
    return "\n".join(
        line if line.isprintable() else "".join(char if char.isprintable() else "?" for char in line)
        for line in lines
    )
