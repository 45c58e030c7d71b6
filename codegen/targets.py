"""The processors that an export can be sized and built for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    max_lanes: int  # the widest SIMD batch that an instance has room for
    precision: str  # the best that its floating-point unit has
    bare_metal: bool


TARGETS = {
    "host": Target(8, "double", bare_metal=False),
    "aarch64": Target(4, "double", bare_metal=False),
    "cortex-m4f": Target(1, "single", bare_metal=True),
    "cortex-m7": Target(1, "double", bare_metal=True),
}


def toolchain_files(target: str) -> dict[str, str]:
    """What an export for this target holds beyond the host's, by path."""
    return {}
