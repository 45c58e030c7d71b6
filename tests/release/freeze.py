"""Has the installed release write its files into a new release's folder: `python freeze.py FOLDER`."""

import json
import re
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

import surface

import shiftgen

# Of an export's sources, these stand for the rest.
SOURCES = ("controller.c", "generated-a2l.c", "generated-model.c", "generated-model.h")


class Interrupted(Exception):
    pass


def interrupted_training(work):
    """The checkpoint before the last of three rounds, which leaves the least to do."""
    checkpoint = work / "cut.checkpoint.npz"

    def stop(done, total, text):
        if checkpoint.exists() and done / total > 2 / 3:
            raise Interrupted

    try:
        shiftgen.train(work / "design.toml", setting="quick", horizon=2, out=work / "cut.onnx", progress=stop)
    except Interrupted:
        return checkpoint.rename(work / "checkpoint.npz")
    raise SystemExit("The training left no checkpoint.")


def pack(archive, work, names):
    def anonymous(member):
        return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)

    with tarfile.open(archive, "w:xz") as packed:
        for name in names:
            packed.add(work / name, name, filter=anonymous)


def grown_sections(release, work):
    """A section that an earlier release holds whole would only be run twice."""
    earlier = [json.loads(path.read_text("utf-8")) for path in release.parent.glob("*/surface.json")]
    found = {name: section(work) for name, section in surface.SECTIONS.items()}
    return {
        name: listed
        for name, listed in found.items()
        if all(any(surface.losses(listed, old.get(name))) for old in earlier)
    }


def freeze(release, work):
    shutil.copytree(release, work, dirs_exist_ok=True)
    for line in (
        "train design.toml --setting quick --out policy.onnx",
        "hil design.toml --target host --cycle cycle.csv --steps 12 --vehicles 3 --record recording.jsonl",
        f"{surface.COMPARE} --out study",
        f"{surface.COMPARE_ROUTES} --out route_study",
        "generate design.toml --out export --name van --target cortex-m4f --can --a2l",
    ):
        surface.command(work, line)
    options = "--scenario route_scenario.toml --mass 3000 --steps 5 --record route_recording.jsonl"
    surface.command(
        work, f"{surface.HIL_ROUTE} --target host {options}", fatal_warnings="(?!.*never happens)"
    )
    for name in ("policy.onnx", "recording.jsonl", "route_recording.jsonl"):
        shutil.copy(work / name, release)
    interrupted_training(work)
    for path in (work / "export/src").iterdir():
        if path.name not in SOURCES:
            path.unlink()
    pack(
        release / "stored.tar.xz",
        work,
        ["checkpoint.npz", "cut.curves.csv", "study", "route_study", "export"],
    )
    listed = json.dumps(grown_sections(release, work), indent=1)
    lists_on_one_line = re.sub(r"\[\n[^]]*\]", lambda match: json.dumps(json.loads(match[0])), listed)
    (release / "surface.json").write_text(lists_on_one_line + "\n", "utf-8")


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    if (folder / "surface.json").exists():
        raise SystemExit(f"{folder}: is frozen already. A new release gets a new folder.")
    with tempfile.TemporaryDirectory() as scratch:
        freeze(folder, Path(scratch))
