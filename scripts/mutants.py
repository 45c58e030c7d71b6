"""Mutation tests of the code that has the last word on a command.

A comparison is negated. Logic, a minimum or a maximum becomes its opposite, and each operand alone. A
condition holds always, and never. Operators and truth values are swapped, and a real constant is doubled. A
sign, an absolute value, a clamp's bound or a statement is dropped. `<` and `<=` are swapped only between
integers or with zero, since elsewhere rounding decides equality. Integer constants, which are mostly
indices, stay.

All mutants are compiled into one program, each behind a switch, and the unit tests run once for each.

`mutants.py tick/speed.c ...` mutates those files alone, and runs only the tests that are named for them.
"""

import os
import re
import runpy
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pycparser import CParser, c_ast
from pycparser.c_generator import CGenerator

from shiftgen.codegen.options import Options
from shiftgen.codegen.project import make_project
from shiftgen.codegen.toolchain.compiler import find_compiler
from shiftgen.design.loading import load_design

UNITS = Path(__file__).resolve().parents[1] / "tests" / "runtime" / "c" / "units"
MUTATED = re.compile(r"tick-.*|cruise-following\.c|guards-.*\.c|model-observer\.c")
LINKED = re.compile(r"(tick|cruise|platoon|model|schedules-rules|core-neighbours|generated).*\.c")
INCLUDED = re.compile(r"guards-.*|model-observer\.c")  # by their tests
FIXTURES = ("main.c", "fixtures.c", "bench.c")
WRAPPED = re.compile(r"(?:.*\\\n)+.*")  # a directive of several lines
# An index out of range traps, and a variable that a mutant leaves unset has the same value in every run.
FLAGS = ["-std=c99", "-w", "-fsanitize=bounds", "-fsanitize-undefined-trap-on-error"]
FLAGS += ["-ftrivial-auto-var-init=pattern", "-include", str(UNITS / "mutant.h")]
VARIABLES = f'#include "{UNITS / "variables.h"}"\n'

OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "==", "&&": "||", "||": "&&"}
OPPOSITES |= {"+": "-", "-": "+", "*": "/", "/": "*", "|": "&", "&": "|"}
OPPOSITES |= {"+=": "-=", "-=": "+=", "*=": "/=", "|=": "=", "true": "false", "false": "true"}
OPPOSITES |= {"sg_min": "sg_max", "sg_max": "sg_min", "sg_min_int": "sg_max_int", "sg_max_int": "sg_min_int"}
BOUNDARIES = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
CLAMPS = {"sg_clamp": ("sg_max", "sg_min"), "sg_clamp_int": ("sg_max_int", "sg_min_int")}

plain = CGenerator().visit


def operand(node: c_ast.Node) -> str:
    return f"({plain(node)})" if isinstance(node, c_ast.BinaryOp | c_ast.TernaryOp) else plain(node)


def replacements(node: c_ast.Node, constants: set[str]) -> Iterator[tuple[str, str]]:
    """Each mutant of an expression: a name for the change, and the C."""
    match node:
        case c_ast.BinaryOp(op=op, left=left, right=right) if op in OPPOSITES:
            a, b = operand(left), operand(right)
            yield OPPOSITES[op], f"{a} {OPPOSITES[op]} {b}"
            if op in ("&&", "||"):
                yield from (("left only", a), ("right only", b))
            if op in BOUNDARIES:
                moved = f"{a} {BOUNDARIES[op]} {b}"
                yield BOUNDARIES[op], moved if b == "SG_R(0)" else f"IF_INTEGER({a}, {moved})"
        case c_ast.Assignment(op=op, lvalue=left, rvalue=right) if op in OPPOSITES:
            yield OPPOSITES[op], f"{plain(left)} {OPPOSITES[op]} {plain(right)}"
        case c_ast.UnaryOp(op="!" | "-", expr=inner):
            yield f"no {node.op}", plain(inner)
        case c_ast.TernaryOp(iftrue=first, iffalse=second):
            yield from (("always", plain(first)), ("never", plain(second)))
        case c_ast.FuncCall(name=c_ast.ID(name=name), args=c_ast.ExprList(exprs=arguments)):
            if name in OPPOSITES:
                yield OPPOSITES[name], f"{OPPOSITES[name]}({plain(node.args)})"
                yield from zip(("left only", "right only"), map(plain, arguments), strict=True)
            if name == "SG_R":
                yield ("1", "SG_R(1)") if plain(node.args) == "0" else ("doubled", f"2 * {plain(node)}")
            if name in CLAMPS:
                value, low, high = map(plain, arguments)
                yield "no top", f"{CLAMPS[name][0]}({value}, {low})"
                yield "no bottom", f"{CLAMPS[name][1]}({value}, {high})"
            if name == "sg_abs":
                yield "signed", plain(node.args)
        case c_ast.ID(name="true" | "false"):
            yield OPPOSITES[node.name], OPPOSITES[node.name]
        case c_ast.ID(name=name) if name in constants:
            yield "doubled", f"2 * {name}"


class Mutator(CGenerator):
    """Prints C in which `mutant == N` switches the Nth change on."""

    def __init__(self) -> None:
        super().__init__()
        self.mutants: list[tuple[str, str]] = []  # the place, and a name that outlasts other edits
        self.roles: dict[c_ast.Node, list[tuple[str, str]]] = {}
        self.constants: set[str] = set()  # the real ones that the present file defines
        self.function = ""
        self.seen: Counter[str] = Counter()

    def visit(self, node: c_ast.Node) -> str:
        match node:
            case c_ast.FuncDef():
                self.function = node.decl.name
            case c_ast.If():
                self.roles[node.cond] = [("true", "true"), ("false", "false")]
            case c_ast.Compound():
                for statement in node.block_items or []:
                    if isinstance(statement, c_ast.Assignment | c_ast.FuncCall | c_ast.UnaryOp | c_ast.Cast):
                        self.roles[statement] = [("dropped", "(void)0")]
        text = super().visit(node)
        for change, code in [*replacements(node, self.constants), *self.roles.get(node, [])]:
            name = f"{self.function}: {plain(node)} -> {change}"
            self.seen[name] += 1
            name += f" ({self.seen[name]})" if self.seen[name] > 1 else ""
            self.mutants.append((f"{node.coord.file}:{node.coord.line}", name))
            text = f"((mutant == {len(self.mutants)}) ? ({code}) : ({text}))"
        return text

    def rewrite(self, name: str, source: str, types: set[str]) -> str:
        """Macros stay as they are written: directives pass through the parser as pragmas."""
        source = re.sub(r"/\*.*?\*/", lambda comment: "\n" * comment[0].count("\n"), source, flags=re.S)
        source = WRAPPED.sub(lambda lines: lines[0].replace("\\\n", "") + "\n" * lines[0].count("\n"), source)
        self.constants = set(re.findall(r"#define (\w+) .*SG_R", source))
        source = re.sub(r"(?m)^#", "#pragma #", source)
        known = "".join(f"typedef int {word};" for word in types)
        tree = CParser().parse(f'{known}\n#line 1 "runtime/c/{name.replace("-", "/")}"\n{source}')
        del tree.ext[: len(types)]
        return self.visit(tree).replace("#pragma #", "#")


def tests_of(source: str) -> Path:
    """tick-speed.c has tick_speed.c, and model-observer.c has observer.c."""
    folder, name = Path(source).stem.split("-")
    return UNITS / (f"{folder}_{name}.c" if folder in ("tick", "guards") and name != folder else f"{name}.c")


def run_mutants(folder: Path, only: list[str]) -> list[tuple[str, str, str]]:
    """The outcome, place and name of each."""
    design = load_design(UNITS / "round.toml")
    facts = runpy.run_path(str(UNITS.parent / "subjects.py"))["facts"]
    files = make_project(design, None, Options(precision="double")).files | {"facts.h": facts(design)}
    if unknown := [name for name in only if name not in files or not MUTATED.fullmatch(name)]:
        sys.exit(f"{unknown[0].replace('-', '/')} is not one of the mutated files of runtime/c.")
    types = {"bool", "uint8_t", "int32_t", "uint32_t"}
    types |= set(re.findall(r"(?m)^(?:}|typedef .*) (\w+);", "".join(files.values())))
    mutator, batches = Mutator(), []
    for name, text in files.items():
        if name in only if only else MUTATED.fullmatch(name):
            first = len(mutator.mutants) + 1
            text = mutator.rewrite(name, text, types)
            batches.append([str(first), str(len(mutator.mutants)), str(tests_of(name))])
        (folder / name).write_text(VARIABLES * bool(re.fullmatch(r"tick-.*\.c", name)) + text, "utf-8")
    tests = {*map(tests_of, only), *(UNITS / name for name in FIXTURES)} if only else UNITS.glob("*.c")
    linked = [folder / name for name in files if LINKED.fullmatch(name) and not INCLUDED.fullmatch(name)]
    program = folder / "units"
    command = [*find_compiler().command, *FLAGS, "-I", folder, *sorted(tests), *linked, "-lm", "-o", program]
    subprocess.run(command, check=True)
    subprocess.run([program], check=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        words = pool.map(lambda batch: subprocess.check_output([program, *batch], text=True), batches)
        outcomes = "".join(words).split()
    return [(outcome, *mutant) for outcome, mutant in zip(outcomes, mutator.mutants, strict=True)]


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        results = run_mutants(Path(folder), [name.replace("/", "-") for name in sys.argv[1:]])
    groups = tomllib.loads((UNITS / "equivalent.toml").read_text("utf-8"))["equivalent"]
    listed = {name for group in groups for name in group["mutants"]}
    survivors = {name: place for outcome, place, name in results if outcome == "survived"}
    faults = [f"{place}: survives: {name}" for name, place in survivors.items() if name not in listed]
    stale = [] if sys.argv[1:] else sorted(listed - set(survivors))
    faults += [f"equivalent.toml: is killed, or is gone: {name}" for name in stale]
    counts = Counter(outcome for outcome, _, _ in results)
    del counts["skipped"]
    print(*faults, sep="\n")
    print(
        f"{counts.total()} mutants:",
        ", ".join(f"{count} {outcome}" for outcome, count in counts.most_common()),
    )
    print(f"{len(listed & set(survivors))} of the survivors are listed as equivalent.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
