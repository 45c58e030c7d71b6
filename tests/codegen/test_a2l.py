"""The A2L file, against a2ltool and the bytes of a linked Cortex-M4F program."""

import re
import struct
import subprocess
import sysconfig
from pathlib import Path

import pytest
from elftools.elf.elffile import ELFFile

from shiftgen import generate, load_design
from shiftgen.codegen.toolchain.targets import TARGETS
from shiftgen.runtime.structs import parse_header
from sweeps import slow

A2LTOOL = Path(sysconfig.get_path("scripts")) / "a2ltool"
PACKING = {"FLOAT32_IEEE": "<f", "FLOAT64_IEEE": "<d", "SLONG": "<i"}
CHARACTERISTIC = re.compile(
    r"/begin CHARACTERISTIC ecu_tuning\.(\S+) .*?VALUE (0x\w+) scalar\.(\w+) \S+ \S+ (\S+) (\S+)", re.DOTALL
)
STATED = {
    "controller.mass": 21500,
    "controller.spacing": 33,
    "controller.max_iterations": 17,
    "controller.strategy": 3,
}
CRUISING = {"cruise.mass": 21500, "cruise.time_gap": 2.25, "cruise.below": 1.5, "j1939.own_address": 17}


def run(folder, *command):
    result = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.parametrize(("preset", "precision"), [("tractor", "single"), slow("truck", "double")])
def test_each_address_holds_the_designs_value(tmp_path, need, preset, precision):
    need("arm-none-eabi-gcc")
    cruises = preset == "tractor"
    fields = load_design(preset).model_dump(exclude_unset=True)
    fields["name"] = 'a "name" /end MODULE'
    fields["vehicle"]["mass_kg"] = 21500
    fields |= {"platoon": {"spacing_m": 33}, "controller": {"max_iterations": 17}}
    fields |= {"cruise": {"time_gap_s": 2.25, "below_mps": 1.5}} if cruises else {}
    options = {"controller": "hc", "target": "cortex-m4f", "precision": precision}
    design = type(load_design(preset)).model_validate(fields)
    folder = generate(design, out=tmp_path, name="ecu", a2l=True, can=cruises, **options).folder
    assert "No problems found" in run(folder, A2LTOOL, "ecu.a2l", "--check", "--strict")

    flags = [*TARGETS["cortex-m4f"].processor_flags, "-g", "--specs=nosys.specs", "-Iinclude"]
    run(
        folder,
        "arm-none-eabi-gcc",
        *flags,
        *folder.glob("src/*.c"),
        "example/example.c",
        "-lm",
        "-o",
        "firmware.elf",
    )
    command = re.search(r"a2ltool (.*) --output", (folder / "README.md").read_text())[1].split()
    run(folder, A2LTOOL, *command, "--update-mode", "STRICT", "--output", "linked.a2l")
    linked = " ".join((folder / "linked.a2l").read_text().split())
    assert "ECU_ADDRESS 0x0 " not in linked and "ecu_watch." + ("request" if cruises else "output") in linked

    values = {}
    with (folder / "firmware.elf").open("rb") as file:
        data = ELFFile(file).get_section_by_name(".data")
        for name, address, datatype, low, high in CHARACTERISTIC.findall(linked):
            (values[name],) = struct.unpack_from(
                PACKING[datatype], data.data(), int(address, 16) - data["sh_addr"]
            )
            assert float(low) <= values[name] <= float(high), name
    assert values.items() >= (STATED | (CRUISING if cruises else {})).items()

    # Every field is there, and holds what the init functions set.
    ffi = parse_header((folder / "include/ecu.h").read_text())
    tables = (folder / "src/generated-model.c").read_text()
    expected = {}
    for kind, body in re.findall(r"const (ecu_\w*calibration) \w+ = \{(.*?)\};", tables, re.DOTALL):
        owner = kind.removeprefix("ecu_").removesuffix("calibration").strip("_") or "controller"
        defaults = dict(re.findall(r"\.(\w+) = (?:ECU_R\()?([^,)]+)", body))
        expected |= {f"{owner}.{name}": float(defaults[name]) for name, _ in ffi.typeof(kind).fields}
    assert values == pytest.approx(expected, rel=1e-6)
