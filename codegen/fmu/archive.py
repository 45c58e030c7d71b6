"""An FMU is a zip file of a description, the sources and a binary."""

import hashlib
import io
import platform
import sys
import uuid
import zipfile
from collections.abc import Mapping
from pathlib import Path

from shiftgen.codegen.compiler import PORTABLE, compile_library
from shiftgen.codegen.fmu.description import Model, fmi2_description, fmi3_build_description, fmi3_description
from shiftgen.codegen.fmu.variables import variables_of
from shiftgen.codegen.naming import prefixed
from shiftgen.codegen.project import HEADER, Project
from shiftgen.codegen.rendering import render
from shiftgen.design.errors import InputError
from shiftgen.runtime.calibration import calibration_of

_C_FOLDER = Path(__file__).parent / "c"
_FLAGS = (*PORTABLE, "-fvisibility=hidden")


def fmu_files(project: Project, name: str, strategy: str) -> dict[str, bytes]:
    """The FMUs for FMI 2.0 and 3.0, by file name. `strategy` is the one that the project was made with."""
    if project.options.backend != "native":
        raise InputError("--fmu: an FMU must stand alone, and acados is a library. Use --backend native.")
    return {f"{name}_fmi{major}.fmu": _zipped(_contents(project, name, strategy, major)) for major in (2, 3)}


def _contents(project: Project, name: str, strategy: str, major: int) -> dict[str, bytes]:
    design, identifier = project.design, f"{name}_fmi{major}"
    variables = variables_of(project.files[HEADER], design.horizon, calibration_of(design, strategy))
    texts = project.files | _read("fmu-*.[ch]") | _read(f"fmi{major}-*.c")
    texts[HEADER] = _with_hidden_functions(texts[HEADER])
    token = _token(identifier, texts)
    texts["fmu-variables.c"] = render("fmu/fmu-variables.c", token=token, variables=variables)
    sources = {prefixed(file, name): prefixed(text, name) for file, text in sorted(texts.items())}
    flags = [prefixed(flag, name) for flag in _FLAGS]
    binary = compile_library(sources | _read(f"host/fmi{major}Functions.h"), flags)

    model = Model(design, identifier, token, variables, [file for file in sources if file.endswith(".c")])
    contents = {f"sources/{file}": text.encode() for file, text in sources.items()}
    contents[_binary_path(identifier, major)] = binary.read_bytes()
    contents["modelDescription.xml"] = fmi2_description(model) if major == 2 else fmi3_description(model)
    if major == 3:
        contents["sources/buildDescription.xml"] = fmi3_build_description(model)
    return contents


def _with_hidden_functions(header: str) -> str:
    """An importer builds with its own flags, and its process may hold such a name: OpenACC has acc_init."""
    hide, restore = (
        f"#if defined(__GNUC__) && defined(__ELF__)\n#pragma GCC visibility {action}\n#endif\n\n"
        for action in ("push(hidden)", "pop")
    )
    before, opening, declarations = header.partition("#ifdef __cplusplus")
    declarations, closing, after = declarations.rpartition("#endif")
    return before + hide + opening + declarations + restore + closing + after


def _read(pattern: str) -> dict[str, str]:
    return {path.name: path.read_text("utf-8") for path in sorted(_C_FOLDER.glob(pattern))}


def _token(identifier: str, texts: Mapping[str, str]) -> str:
    """Ties a description to its binary. It comes from the content, so the same input gives the same bytes."""
    digest = hashlib.sha256(repr((identifier, sorted(texts.items()))).encode()).digest()
    return f"{{{uuid.UUID(bytes=digest[:16], version=4)}}}"


def _binary_path(identifier: str, major: int) -> str:
    system, suffix = ("darwin", "dylib") if sys.platform == "darwin" else ("linux", "so")
    processor = platform.machine().replace("arm64", "aarch64")
    folder = f"{processor}-{system}" if major == 3 else f"{system}{64 if sys.maxsize > 2**32 else 32}"
    return f"binaries/{folder}/{identifier}.{suffix}"


def _zipped(contents: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, data in sorted(contents.items()):
            entry = zipfile.ZipInfo(path)  # dated 1980, whenever it is made
            entry.external_attr = (0o100755 if path.startswith("binaries/") else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
