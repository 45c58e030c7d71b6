"""What to generate, beside the design itself."""

from collections.abc import Collection
from dataclasses import dataclass

from ..design.io.errors import InputError
from .toolchain.targets import TARGETS

BACKENDS = ("native", "acados")
PRECISIONS = ("single", "double")


@dataclass(frozen=True)
class Options:
    backend: str = "native"
    precision: str | None = None  # None: the best that the target has in hardware
    target: str = "host"

    def __post_init__(self) -> None:
        check_choice("--backend", self.backend, BACKENDS)
        check_choice("--target", self.target, TARGETS)
        object.__setattr__(self, "precision", self.precision or TARGETS[self.target].precision)
        check_choice("--precision", str(self.precision), PRECISIONS)
        if self.backend == "acados" and TARGETS[self.target].bare_metal:
            raise InputError(
                f"--backend acados needs Linux, and {self.target} has none. Use --backend native."
            )

    @property
    def double(self) -> bool:
        return self.precision == "double"


def check_choice(option: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str):
        raise InputError(f"{option}: takes only a name here. Choose from {', '.join(choices)}.")
    if value not in choices:
        raise InputError(f"{option}: there is no {value!r}. Choose from {', '.join(choices)}.")
