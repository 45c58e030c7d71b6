"""Lists the installed shiftgen's public surface, and tells what an earlier list has lost.

freeze.py writes a release's list with this, and test_release.py checks the present against it. A section
takes a folder that holds a copy of a release's files.
"""

import contextlib
import dataclasses
import enum
import inspect
import io
import json
import re
import shlex
import shutil
import sys
import warnings
import zipfile
from functools import cache, reduce
from importlib.metadata import entry_points
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import shiftgen

METHODS = {
    "Controller": "step reset close",
    "Cruise": "preview tick close",
    "Design": "changed digest",
    "GearShiftEnv": "reset step",
    "GearShiftVectorEnv": "reset step",
}

# Which keys these objects have depends on how the run went.
TALLIES = ("statuses", "winners", "faults")
# Only a target that counts instructions fills all of these.
COUNTED = ("instructions", "modelled_cycles", "checks")

TRAIN = "train design.toml --setting quick --horizon 2 --out resumed.onnx"
COMPARE = "compare design.toml --controllers lc,hc --cycle cycle.csv --vehicles 1,2 --jobs 1"
COMPARE_ROUTES = (
    "compare design.toml --controllers lc --route hill.csv --mass 2800,3400 --vehicles 2 --jobs 1"
)
HIL_ROUTE = "hil design.toml --controller lc --tick 0.1"

SHORT_LOOK_AHEAD = ".*the look-ahead is only"  # the stored design has a short horizon, to be quick


def cruises(folder):
    """Whether the release has the cruise control."""
    return (folder / "route.csv").exists()


def command(folder, line, fatal_warnings=""):
    """What `shiftgen` prints. It runs in this process, which spares a second of imports a call.

    A warning that matches `fatal_warnings` is raised, so by default every one is.
    """
    out, errors, code = io.StringIO(), io.StringIO(), 0
    with (
        contextlib.chdir(folder),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(errors),
        warnings.catch_warnings(),
        mock.patch("sys.argv", ["shiftgen", *shlex.split(line)]),
    ):
        warnings.simplefilter("ignore", shiftgen.ShiftgenWarning)
        warnings.filterwarnings("error", fatal_warnings, shiftgen.ShiftgenWarning)
        warnings.filterwarnings("ignore", SHORT_LOOK_AHEAD)
        try:
            code = entry_points(group="console_scripts")["shiftgen"].load()()
        except SystemExit as stop:
            code = stop.code
    assert not code, f"`shiftgen {line}` exited with {code}:\n{out.getvalue()}{errors.getvalue()}"
    return out.getvalue()


def losses(old, new, place=""):
    """Each way in which `new` is no superset of `old`.

    A list is a set, with two exceptions by key: an `order` may grow only at its end, and what is `required`
    may only shrink. A null stands for any value.
    """
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from losses(value, new[key], f"{place}/{key}")
            else:
                yield f"{place}/{key}: is gone"
    elif isinstance(old, list) and isinstance(new, list):
        if place.endswith("/order"):
            if new[: len(old)] != old:
                yield f"{place}: began with {old}, and is now {new}"
        elif place.endswith("/required"):
            yield from (f"{place}: now has {item}" for item in new if item not in old)
        else:
            yield from (f"{place}: {item} is gone" for item in old if item not in new)
    elif old is not None and old != new:
        yield f"{place}: was {old!r}, and is now {new!r}"


def python(folder):
    names = [name for name in dir(shiftgen) if not name.startswith("_")]
    return {name: _describe(name, getattr(shiftgen, name), names) for name in names}


def _describe(name, thing, public):
    if not inspect.isclass(thing):
        return _signature(thing)
    if issubclass(thing, enum.Enum):
        return {"values": {key: member.value for key, member in thing.__members__.items()}}
    if issubclass(thing, BaseException):
        bases = [base for base in thing.__mro__[1:-2] if base.__module__ == "builtins"]
        ours = [base for base in thing.__mro__[1:] if base.__name__ in public]
        return {"bases": [base.__name__ for base in ours + bases]}
    found = {method: _signature(getattr(thing, method)) for method in METHODS.get(name, "").split()}
    if dataclasses.is_dataclass(thing):
        found["fields"] = {"order": [field.name for field in dataclasses.fields(thing)]}
    return found if name in ("Controller", "Cruise") else found | _signature(thing)


def _signature(function):
    every = inspect.signature(function).parameters.values()
    named = [each for each in every if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return {
        "order": [each.name for each in named if each.kind != each.KEYWORD_ONLY],
        "keywords": [each.name for each in named if each.kind != each.POSITIONAL_ONLY],
        "required": [each.name for each in named if each.default is each.empty],
        "defaults": {each.name: _default(each.default) for each in named if each.default is not each.empty},
    }


def _default(value):
    """The name of a default that is an object, such as the silent `progress`, is private."""
    try:
        return json.dumps(value)
    except TypeError:
        return None


def results(folder):
    """The attributes that the manual names."""
    design, short = folder / "design.toml", {"cycle": folder / "cycle.csv", "steps": 2}
    study = shiftgen.compare(design, controllers=["hc"], references=1, steps=2, jobs=1)
    documented = {
        "run": (shiftgen.run(design, **short), "as_json summary.fuel"),
        "hil": (shiftgen.hil(design, target="host", **short), "as_json check run.summary.fuel"),
        "replay": (shiftgen.replay(folder / "recording.jsonl", design, target="host"), "as_json check"),
        "bench": (shiftgen.bench(design, parts=["controllers"], steps=2), "as_json"),
        "compare": (study, "as_json rows"),
        "compare.rows[]": (study.rows[0], "controller delta_j_percent.mean"),
    }
    return _attributes(documented)


def _attributes(documented):
    return {
        name: [path for path in paths.split() if _has(result, path)]
        for name, (result, paths) in documented.items()
    }


def _has(thing, path):
    try:
        reduce(getattr, path.split("."), thing)
    except AttributeError:
        return False
    return True


def commands(folder):
    top = command(folder, "--help")
    found = {name: _usage(command(folder, f"{name} --help")) for name, _ in _entries(top, "Commands")}
    return {"shiftgen": _usage(top)} | found


def _entries(page, heading):
    """The first word, and the rest, of each entry under a heading of a help page."""
    block = re.search(rf"^{heading}:\n((?: .*\n)+)", page, re.M)
    entries = re.findall(r"^  (\S+)(.*\n(?:   .*\n)*)", block[1] if block else "", re.M)
    return [(word, re.sub(r"\n +", " ", re.sub(r"(?<=\w-)\n +", "", rest))) for word, rest in entries]


def _usage(page):
    arguments = [(word.strip("[]{}").lower(), rest) for word, rest in _entries(page, "Arguments")]
    flags, options = {}, []
    for word, rest in _entries(page, "Options"):
        spelling = (word + rest).split("  ")[0]
        for flag in re.findall(r"(?<!\S)--?\w[\w-]*", spelling):
            flags[flag] = "switch" if spelling.split()[-1].startswith("-") else "value"
            options.append((flag, rest))
    defaults = {name: re.search(r"\[default: +(\S+)\]", rest) for name, rest in arguments + options}
    return {
        "order": [name for name, _ in arguments],
        "required": [name for name, rest in arguments + options if "[required]" in rest],
        "flags": flags,
        "defaults": {name: match[1] for name, match in defaults.items() if match},
    }


def _keys(value, path=""):
    """The path and type of everything in a JSON value."""
    kinds = {dict: "object", list: "list", str: "text", bool: "bool", int: "number", float: "number"}
    found = {path: kinds.get(type(value))} if path else {}
    if isinstance(value, dict) and path not in TALLIES:
        for key, item in value.items():
            found |= _keys(item, f"{path}.{key}" if path else key)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        found |= _keys(value[0], f"{path}[]")
    return found


def _printed(folder, *lines):
    return {line.split()[0]: _keys(json.loads(command(folder, f"{line} --json"))) for line in lines}


def _columns(path):
    return {"order": path.read_text("utf-8").splitlines()[0].split(",")}


def outputs(folder):
    """The keys of `--json`, and the columns of CSV files."""
    printed = _printed(
        folder,
        "init new.toml",
        "cycle cycle.csv",
        "fit fuel_map.csv",
        "run design.toml --scenario scenario.toml --log trace.csv",
        f"{COMPARE} --out new_study",
        "bench design.toml --parts controllers,platoons --steps 2",
        "hil design.toml --target host --cycle cycle.csv --steps 3 --vehicles 2 --deadline 60 --max-ram 9MB",
        "replay recording.jsonl design.toml --target host",
        "firmware design.toml --target host --out firmware",
    )
    tables = ("trace.csv", "new_study/summary.csv", "new_study/runs.csv")
    return printed | {Path(name).name: _columns(folder / name) for name in tables}


def emulated(folder):
    """The keys that only a target that counts instructions fills."""
    keys = _printed(folder, "hil design.toml --cycle cycle.csv --steps 2 --max-instructions 99M")["hil"]
    return {key: kind for key, kind in keys.items() if key.startswith(COUNTED)}


def routes(folder):
    """The keys of `--json`, the columns of CSV files and the documented attributes, on a route."""
    budgets = "--deadline 60 --tick-deadline 60 --max-flash 9MB --max-ram 9MB"
    printed = _printed(
        folder,
        "cycle route.csv",
        "run design.toml --scenario hill_scenario.toml --controller lc --vehicles 2 --log route_log.csv",
        f"{COMPARE_ROUTES} --out new_route_study",
        f"{HIL_ROUTE} --target host --route hill.csv --steps 2 --vehicles 2 {budgets} --record new.jsonl",
        "replay new.jsonl design.toml --target host",
    )
    tables = ("route_log.csv", "new_route_study/routes.csv")
    design, short = folder / "design.toml", {"route": folder / "hill.csv", "controller": "lc", "tick_s": 0.2}
    study = shiftgen.compare(design, routes=folder / "hill.csv", controllers=["conventional"], jobs=1)
    with contextlib.closing(shiftgen.make_cruise(design, controller="lc")) as cruise:
        documented = {
            "run": (shiftgen.run(design, **short), "as_json saving_percent summary.fuel"),
            "hil": (shiftgen.hil(design, target="host", steps=1, **short), "as_json check run.summary.fuel"),
            "compare": (study, "as_json rows"),
            "compare.rows[]": (study.rows[0], "controller saving_percent"),
            "make_cruise": (cruise, "preview tick course hear close"),
        }
        attributes = {"attributes": _attributes(documented)}
    return printed | {Path(name).name: _columns(folder / name) for name in tables} | attributes


def emulated_routes(folder):
    """As `emulated`, for the tick and the planner."""
    budgets = "--max-instructions 999M --max-tick-instructions 99M"
    keys = _printed(folder, f"{HIL_ROUTE} --route hill.csv --steps 1 {budgets}")["hil"]
    return {key: kind for key, kind in keys.items() if key.startswith(COUNTED)}


def benchmark(folder):
    """The parts that build many controllers."""
    return _printed(folder, "bench car --parts solvers,horizons --steps 2")


def training(folder):
    shutil.copy(folder / "checkpoint.npz", folder / "resumed.checkpoint.npz")
    return _printed(folder, f"{TRAIN} --resume") | {"curves.csv": _columns(folder / "resumed.curves.csv")}


@cache
def exported(folder):
    """Generates into `export`, once for all who need it, and gives the keys printed."""
    options = "--can --a2l" if cruises(folder) else "--fmu"
    return _printed(folder, f"generate design.toml --out export --name van {options}")


def export(folder):
    found = exported(folder) | {"manifest.json": list(_manifest(folder / "export"))}
    fmus, kinds = folder / "export", ["fmi2", "fmi3"]
    if cruises(folder):
        found |= {"a2l": _a2l(folder / "export/van.a2l"), "dbc": _dbc(folder / "export/van.dbc")}
        fmus, kinds = _cruising_fmus(folder), [*kinds, "cruise_fmi2", "cruise_fmi3"]
    files = _manifest(folder / "export")["files"] | _manifest(fmus)["files"]
    found["files"] = [name for name in files if not name.startswith(("src/", "test/"))]
    return found | {kind: _variables(fmus / f"van_{kind}.fmu") for kind in kinds}


def _cruising_fmus(folder):
    """An export of their own, since 5ce30ff fails on --fmu with --can.

    Hiding zig spares the binaries for Windows, which are half of the time.
    """
    line = "generate design.toml --out fmus --name van --fmu --route route.csv"
    sys.modules["ziglang"] = None
    try:
        command(folder, line, fatal_warnings="(?!.*no binary for Windows)")
    finally:
        del sys.modules["ziglang"]
    return folder / "fmus"


def _manifest(export):
    return json.loads((export / "manifest.json").read_text("utf-8"))


def _a2l(path):
    """By kind and name: the type, the length, and the symbol from which a tool takes the address."""
    found = {"CHARACTERISTIC": {}, "MEASUREMENT": {}}
    pattern = rf'/begin ({"|".join(found)}) (\S+) "[^"]*"(.*?)/end \1'
    for kind, name, body in re.findall(pattern, path.read_text("utf-8"), re.S):
        datatype = re.search(r"\b(FLOAT\d+_IEEE|[SU](BYTE|WORD|LONG))\b", body)[0]
        length = "".join(f"[{each}]" for each in re.findall(r"MATRIX_DIM (\d+)", body))
        symbol = re.search(r'SYMBOL_LINK "(.*?)"', body)[1]
        found[kind][name] = datatype + length + f" at {symbol}" * (symbol != name)
    return found


def _dbc(path):
    """By message: its identifier, and each signal's bits, scale, offset and unit."""
    found = {}
    for number, name, body in re.findall(
        r"^BO_ (\d+) (\w+):.*\n((?: SG_ .*\n)*)", path.read_text("utf-8"), re.M
    ):
        signals = re.findall(r'SG_ (\w+) : (\S+ \S+) \S+ "(.*?)"', body)
        described = {signal: f"{layout} {unit or '-'}" for signal, layout, unit in signals}
        found[name] = {"identifier": f"{int(number):08X}", "signals": described}
    return found


def _variables(path):
    """By name: value reference, type, length, causality, variability, unit and start value."""
    with zipfile.ZipFile(path) as archive:
        root = ElementTree.fromstring(archive.read("modelDescription.xml"))
    found = {}
    for variable in root.find("ModelVariables"):
        typed = variable[0] if variable.tag == "ScalarVariable" else variable
        length = "".join(f"[{each.get('start')}]" for each in variable.findall("Dimension"))
        start = ",".join(dict.fromkeys(f"{float(each):.9g}" for each in typed.get("start", "").split()))
        facts = [variable.get("valueReference"), typed.tag + length, variable.get("causality")]
        facts += [variable.get("variability"), typed.get("unit"), start]
        found[variable.get("name")] = " ".join(fact or "-" for fact in facts)
    return {"identifier": root.find("CoSimulation").get("modelIdentifier"), "variables": found}


def digests(folder):
    """Checkpoints, manifests and headers store these, so a new key at its default must not move them."""
    designs = {name: name for name in ("car", "truck", "hatchback", "tractor")}
    designs |= {path.name: path for path in sorted(folder.glob("*design.toml"))}
    return {name: shiftgen.load_design(source).digest() for name, source in designs.items()}


SECTIONS = {
    section.__name__: section
    for section in (
        *(python, results, commands, outputs, emulated, benchmark, training, export, digests),
        *(routes, emulated_routes),
    )
}
