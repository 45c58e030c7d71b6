"""The architecture: imports point only one way, and the public names are the promised ones."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import shiftgen

ROOT = Path(__file__).parent.parent

MAY_IMPORT = {
    "design": "",
    "runtime": "design",
    "codegen": "design runtime",
    "validation": "design runtime codegen",
    "training": "design runtime codegen validation",
    "hil_tests": "design runtime codegen validation",
    "cli": "design runtime codegen validation training hil_tests",
}

# A name may join this list, and never leave it.
PUBLIC = """Cruise Mode Request Road Signals make_cruise
CheckFailed Command Controller Design Fault GearShiftEnv GearShiftVectorEnv InputError Neighbour
Observation ShiftgenError ShiftgenWarning Source Status TargetError bench compare firmware fit generate hil
init load_design load_scenario make_controller read_cycle replay run stamp_policy train"""


def sources_in(folder):
    return [path for path in (ROOT / folder).rglob("*.py") if not path.name.startswith(("test_", "conftest"))]


def imports(path):
    package = ["shiftgen", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = node.module.split(".") if node.module else []
            assert node.level or module[0] != "shiftgen", f"{path}: no editor resolves this in a checkout"
            base = package[: len(package) + 1 - node.level] if node.level else []
            yield from ([*base, *module, alias.name] for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_point_up_the_table(folder):
    sources = sources_in(folder)
    assert sources
    for path in sources:
        for package, *inner in imports(path):
            assert package != "torch" or folder == "training", path
            if package == "shiftgen":
                assert inner[0] in {folder, *MAY_IMPORT[folder].split()}, f"{path} imports {inner[0]}"


def import_graph(sources):
    """Imports inside functions and under TYPE_CHECKING count too, and so do the packages on the way."""
    modules = {("shiftgen", *path.with_suffix("").parts[len(ROOT.parts) :]): path for path in sources}
    modules = {name[:-1] if name[-1] == "__init__" else name: path for name, path in modules.items()}
    graph = {name: set() for name in modules}
    for name, path in modules.items():
        for imported in map(tuple, imports(path)):
            *packages, target = [
                imported[:n] for n in range(len(imported) + 1) if imported[:n] in modules
            ] or [name]
            graph[name] |= {target, *(each for each in packages if name[: len(each)] != each)} - {name}
    return graph


def test_no_modules_import_each_other():
    graph = import_graph(path for folder in MAY_IMPORT for path in sources_in(folder))
    assert sum(map(len, graph.values())) > 1000
    TopologicalSorter(graph).prepare()  # its CycleError names the circle
    graph["shiftgen", "design", "model"].add(("shiftgen", "validation", "run"))
    with pytest.raises(CycleError):
        TopologicalSorter(graph).prepare()


def test_the_manual_names_files_that_exist_and_maps_every_folder():
    folders = (*MAY_IMPORT, "api", "tests", "scripts", "examples")
    paths = [
        path.as_posix() + "/" * path.is_dir() for folder in folders for path in (ROOT / folder).rglob("*")
    ]
    named = re.findall(r"`([\w/]+(?:/|\.py|\.[ch]))`", (ROOT / "docs/architecture.md").read_text("utf-8"))
    for page in ROOT.glob("docs/*.md"):
        named += re.findall(
            rf"[` ]((?:{'|'.join(folders)})/[\w/]*\.(?:py|[ch]|toml))\b", page.read_text("utf-8")
        )
    known = [*paths, *(f"/{folder}/" for folder in folders)]
    assert [name for name in named if not any(path.endswith(f"/{name}") for path in known)] == []
    inner = [path for folder in (*MAY_IMPORT, "runtime/c") for path in (ROOT / folder).glob("[a-z]*/")]
    parts = {part for name in named for part in name.split("/")}
    assert [path for path in inner if path.is_dir() and path.name not in parts] == []


def test_every_public_name_resolves_for_programs_and_type_checkers():
    declared = {name[-1] for name in imports(ROOT / "__init__.pyi") if name[0] == "shiftgen"}
    assert set(dir(shiftgen)) == declared == set(PUBLIC.split())
    for name in declared:
        assert getattr(shiftgen, name).__name__ == name
