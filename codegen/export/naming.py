"""The user's prefix on every symbol, so that several exports link into one program."""

import re
from collections.abc import Mapping

from ...design.io.errors import InputError
from ..project import HEADER

DEFAULT_NAME = "shiftgen"

# The public header is NAME.h, and must not hide a header of the C library. CMake keeps the last names.
_TAKEN = """assert complex ctype errno fcntl features fenv float inttypes limits locale malloc math memory
pthread sched setjmp signal stdarg stdbool stddef stdint stdio stdlib string strings time unistd wchar
alloca endian all clean help install test package m c optimized debug general acados hpipm blasfeo sim qp
ocp_nlp ocp_qp dense_qp"""


def check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,31}", name) or "__" in f"{name}_":
        raise InputError(
            f"--name: {name!r} cannot start a C symbol. Use up to 32 letters, digits and single inner "
            "underscores, beginning with a letter."
        )
    if name.lower() in _TAKEN.split():
        raise InputError(f"--name: {name!r} is the name of a header or a build target. Try {name}_mpc.")


def renamed(texts: Mapping[str, str], name: str, public: str) -> dict[str, str]:
    """Prefix a project's files. A private identifier that a symbol would become, as `read_road` with the
    name `read`, steps aside. Those of the `public` header are fields, and cannot clash."""
    words = {word for text in texts.values() for word in re.findall(r"\w+", text)}
    symbols = {prefixed(word, name) for word in words if word.startswith(("sg_", "SG_"))}
    clashes = {word for word in words & symbols if prefixed(word, name) == word} - {
        *re.findall(r"\w+", public)
    }
    aside = re.compile(rf"\b(?:{'|'.join(sorted(clashes))})\b(?!\.[ch]\b)")
    return {
        path: prefixed(aside.sub(r"\g<0>_", text) if clashes and path.endswith((".c", ".h")) else text, name)
        for path, text in texts.items()
    }


def prefixed(text: str, name: str) -> str:
    """Rename every `sg_` and `SG_` symbol, and the public header."""
    swaps = {"sg_": f"{name}_", "SG_": f"{name.upper()}_", HEADER: f"{name}.h"}
    return re.sub(r"(?:\b|(?<=-D))(?:sg_|SG_|shiftgen\.h\b)", lambda found: swaps[found[0]], text)
