"""Print the operations of a mean step of the car on `native`, and the share of the core's peak it reaches.

Usage: count_operations.py [--steps N]. Needs x86-64, Valgrind and objdump.
Callgrind counts how often each instruction runs, and the disassembly says what each one does. Valgrind
cannot run AVX-512, so the counted build goes without. The timed build is the usual one.
"""

import argparse
import re
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from shiftgen.codegen.options import Options
from shiftgen.codegen.policy import find_policy
from shiftgen.codegen.project import make_project
from shiftgen.codegen.toolchain.compiler import TUNED, compile_library, find_compiler
from shiftgen.design.loading import load_design
from shiftgen.design.schema import Design
from shiftgen.design.signals import Observation
from shiftgen.runtime.binding import CompiledController
from shiftgen.runtime.calibration import calibration_of
from shiftgen.validation.bench.recorded_steps import record
from shiftgen.validation.controllers import Choice, factory_for

ARITHMETIC = re.compile(r"v(f\w+\d{3}|add|sub|mul|div|sqrt|min|max)([ps])([sd])$")
PASSES = 20


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def driver(library: Path, folder: Path, vector_bytes: int, *flags: str) -> Path:
    program, source = folder / "driver", Path(__file__).with_suffix(".c")
    options = (*TUNED, *flags, f"-DVECTOR_BYTES={vector_bytes}", f"-I{library.parent}")
    output_of(*find_compiler().command, *options, source, library, "-o", program)
    return program


def executed(library: Path, inputs: Path, strategy: str) -> Counter[str]:
    """How often the library runs each instruction within sg_step, by its text."""
    profile = inputs.with_name("profile")
    options = "--tool=callgrind --dump-instr=yes --dump-line=no --compress-pos=no --compress-strings=no"
    program = driver(library, inputs.parent, 32, "-mno-avx512f")
    target = ("--toggle-collect=sg_step", f"--callgrind-out-file={profile}", program, inputs, strategy)
    output_of("valgrind", *options.split(), *target)
    listing = output_of("objdump", "-d", "--no-show-raw-insn", library)
    texts = {int(address, 16): text for address, text in re.findall(r"(?m)^ +(\w+):\t(.*)", listing)}
    counts: Counter[str] = Counter()
    inside, previous = False, ""
    for line in profile.read_text().splitlines():
        if line.startswith("ob="):
            inside = line == f"ob={library}"
        elif line.startswith("0x") and not previous.startswith("calls="):  # that line repeats the callee's
            address, count = line.split()
            counts[texts[int(address, 16)] if inside else "libc"] += int(count)
        previous = line
    return counts


def summed(counts: Counter[str]) -> Counter[str]:
    """A fused multiply-add is two operations a lane; any other arithmetic, min and max included, is one."""
    totals = Counter(instructions=counts.total())
    for text, count in counts.items():
        if found := ARITHMETIC.match(text.split()[0]):
            kind, packing, precision = found.groups()
            lanes = 1 if packing == "s" else (32 if "ymm" in text else 16) // (8 if precision == "d" else 4)
            totals["arithmetic"] += count
            totals["divisions"] += count * (kind in ("div", "sqrt"))
            totals[precision] += count * lanes * (2 if kind.startswith("f") else 1)
    return totals


def measure(design: Design, name: str, library: Path, folder: Path, steps: int) -> dict[str, float]:
    """For one step: the totals of `summed`, and the seconds."""
    factory = factory_for(design, Choice(name))
    observations, controller = record(design, factory, steps).observations, factory.make()
    assert isinstance(controller, CompiledController)

    def raw(observation: Observation) -> bytes:
        controller.structs.write(observation)
        return bytes(controller.library.ffi.buffer(controller.structs.input))

    (folder / "inputs").write_bytes(b"".join(map(raw, observations)))
    totals = summed(executed(library, folder / "inputs", str(calibration_of(design, name)["strategy"])))
    passes = []
    for _ in range(PASSES):
        controller.reset()
        passes.append([controller.step(observation).time_s for observation in observations])
    seconds = sum(map(min, zip(*passes, strict=True)))
    return {key: value / steps for key, value in totals.items()} | {"seconds": seconds / steps}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=1000)
    steps, design = parser.parse_args().steps, load_design("car")
    project = make_project(design, find_policy(design, None), Options())
    library = compile_library(project.files, (*TUNED, "-mno-avx512f"))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        peak = max(float(output_of(driver(library, folder, size))) for size in (32, 64))
        results = {name: measure(design, name, library, folder, steps) for name in ("hc", "lc")}
    print(f"| A mean step | {' | '.join(f'`{name}`' for name in results)} |\n|---|--:|--:|")
    rows: dict[str, list[str]] = {}
    for each in results.values():
        rate = (each["d"] + each.get("s", 0) / 2) / each["seconds"]  # single precision has twice the peak
        cells = {
            "Instructions": f"{each['instructions']:,.0f}",
            "Of those, arithmetic": f"{each['arithmetic']:,.0f}",
            "Of those, divisions and roots": f"{each['divisions']:,.0f}",
            "Operations in double precision": f"{each['d']:,.0f}",
            "Operations in single precision": f"{each.get('s', 0):,.0f}",
            "Time, µs": f"{each['seconds'] * 1e6:.1f}",
            f"Share of the peak, {peak / 1e9:.0f} GFLOP/s in double": f"{100 * rate / peak:.0f} %",
        }
        for label, cell in cells.items():
            rows.setdefault(label, []).append(cell)
    for label, row in rows.items():
        print(f"| {label} | {' | '.join(row)} |")


if __name__ == "__main__":
    main()
