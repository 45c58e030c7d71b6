"""The processors that an export can be sized and built for."""

from dataclasses import dataclass

from shiftgen.codegen.rendering import render


@dataclass(frozen=True)
class Target:
    max_lanes: int  # the widest SIMD batch that an instance has room for
    precision: str  # the best that its floating-point unit has
    bare_metal: bool
    tools: str = ""  # the prefix of its GNU cross tools; none for the host
    packages: str = ""  # Debian's, that hold them
    processor_flags: tuple[str, ...] = ()
    optimisation: tuple[str, ...] = ("-O3",)


def _cortex_m(precision: str, core: str, fpu: str) -> Target:
    return Target(
        max_lanes=1,
        precision=precision,
        bare_metal=True,
        tools="arm-none-eabi-",
        packages="gcc-arm-none-eabi libnewlib-arm-none-eabi",
        processor_flags=(f"-mcpu={core}", "-mthumb", f"-mfpu={fpu}", "-mfloat-abi=hard"),
        # Unrolling whole loops over a horizon of 15 costs 9 KB of flash, and saves no instructions.
        optimisation=(
            "-O3",
            "--param=max-completely-peel-times=13",
            "-ffunction-sections",
            "-fdata-sections",
        ),
    )


TARGETS = {
    "host": Target(8, "double", bare_metal=False),
    "aarch64": Target(
        max_lanes=4,
        precision="double",
        bare_metal=False,
        tools="aarch64-linux-gnu-",
        packages="gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
        processor_flags=("-march=armv8-a",),
    ),
    "cortex-m4f": _cortex_m("single", "cortex-m4", "fpv4-sp-d16"),
    "cortex-m7": _cortex_m("double", "cortex-m7", "fpv5-d16"),
}


def toolchain_files(target: str) -> dict[str, str]:
    """What an export for this target holds beyond the host's, by path."""
    if not TARGETS[target].tools:
        return {}
    return {"toolchain.cmake": render("export/toolchain.cmake", name=target, target=TARGETS[target])}
