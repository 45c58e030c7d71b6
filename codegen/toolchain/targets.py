"""The processors that an export can be sized and built for."""

from dataclasses import dataclass, replace

from ..rendering import render


@dataclass(frozen=True)
class Target:
    max_lanes: int  # the widest SIMD batch that an instance has room for
    precision: str  # the best that its floating-point unit has
    bare_metal: bool
    tools: str = ""  # the prefix of its GNU cross tools; none for the host
    packages: str = ""  # Debian's, that hold them
    processor_flags: tuple[str, ...] = ()
    optimisation: tuple[str, ...] = ("-O3",)
    contraction: str = "fast"  # GCC's -ffp-contract: whether a product and a sum may fuse
    fixed_point: bool = False  # whether the policy has weights of 16 bits


def _cortex_m(precision: str, core: str, fpu: str, *optimisation: str) -> Target:
    return Target(
        max_lanes=1,
        precision=precision,
        bare_metal=True,
        tools="arm-none-eabi-",
        packages="gcc-arm-none-eabi libnewlib-arm-none-eabi",
        processor_flags=(f"-mcpu={core}", "-mthumb", f"-mfpu={fpu}", "-mfloat-abi=hard"),
        # Unrolling whole loops over a horizon of 15 costs 9 KB of flash, and saves no instructions.
        optimisation=(
            *optimisation,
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
    # A fused multiply-add takes 3 cycles here, and the two apart take 2.
    # -O3 adds 8 KB of flash, and little speed.
    "cortex-m4f": replace(
        _cortex_m("single", "cortex-m4", "fpv4-sp-d16", "-O2", "-fpeel-loops"),
        contraction="off",
        fixed_point=True,
    ),
    "cortex-m7": _cortex_m("double", "cortex-m7", "fpv5-d16", "-O3"),
}


def toolchain_files(target: str) -> dict[str, str]:
    """What an export for this target holds beyond the host's, by path."""
    if not TARGETS[target].tools:
        return {}
    return {"toolchain.cmake": render("export/toolchain.cmake", name=target, target=TARGETS[target])}
