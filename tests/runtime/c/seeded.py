"""`seeded.py PROGRAM DESIGN [--precision P] [its options]` builds a seeded closed loop in C, and runs it."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from subjects import facts

from shiftgen.codegen.options import PRECISIONS, Options
from shiftgen.codegen.toolchain.compiler import find_compiler
from shiftgen.codegen.toolchain.library import build_library
from shiftgen.design.loading import load_design


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("program", choices=("emergencies", "false_frames"))
    parser.add_argument("design")
    parser.add_argument("--precision", choices=PRECISIONS)
    arguments, rest = parser.parse_known_args()
    design = load_design(arguments.design).in_format_2()
    library = build_library(design, None, Options(precision=arguments.precision)).path
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "facts.h").write_text(facts(design), "utf-8")
        shutil.copy(library.with_name("shiftgen.h"), folder)
        program, source = Path(folder, arguments.program), Path(__file__).with_name(f"{arguments.program}.c")
        flags = ["-std=c99", "-O2", "-fno-math-errno", "-Wall", "-Wextra", "-Werror", "-I", folder]
        subprocess.run([*find_compiler().command, *flags, source, library, "-lm", "-o", program], check=True)
        return subprocess.run([program, *rest]).returncode


if __name__ == "__main__":
    sys.exit(main())
