"""An FMU is a zip file of a description, the sources and binaries."""

import hashlib
import io
import uuid
import warnings
import zipfile
from collections.abc import Mapping

from ....design.io.errors import InputError, ShiftgenWarning
from ....design.loading import PathLike
from ....design.readers.routes import read_route
from ...project import HEADER, Project
from ...rendering import render
from ...sources import flat
from ...toolchain.compiler import PORTABLE
from ..licence import licence_text
from ..naming import prefixed, renamed
from .binaries import Platform, find_platforms
from .description import Model, fmi2_description, fmi3_build_description, fmi3_description
from .kinds import Kind, cruise_kind, read_sources, step_kind

_FLAGS = (*PORTABLE, "-fvisibility=hidden")


def fmu_files(project: Project, name: str, route: PathLike | None = None) -> dict[str, bytes]:
    """The FMUs for FMI 2.0 and 3.0, by file name."""
    if project.options.backend != "native":
        raise InputError("--fmu: an FMU must stand alone, and acados is a library. Use --backend native.")
    kinds = [step_kind(project)]
    if project.cruises:
        lateral = project.design.cruise.lateral_acceleration_mps2
        kinds.append(
            cruise_kind(project, None if route is None else read_route(route, lateral_acceleration=lateral))
        )
    elif route is not None:
        raise InputError(
            f"--route: {project.design.name} is of format 1, which exports no cruise control. "
            "Set format_version = 2 in its design file, or drop --route."
        )
    platforms = find_platforms()
    return {
        f"{name}{kind.infix}_fmi{major}.fmu": _zipped(_contents(project, name, kind, major, platforms))
        for kind in kinds
        for major in (2, 3)
    }


def _contents(
    project: Project, name: str, kind: Kind, major: int, platforms: list[Platform]
) -> dict[str, bytes]:
    identifier = f"{name}{kind.infix}_fmi{major}"
    texts = kind.library | flat(read_sources("fmu-*") | read_sources(f"fmi{major}-*") | kind.model)
    texts[HEADER] = _with_hidden_functions(texts[HEADER])
    token = _token(identifier, texts)
    texts["fmu-variables.c"] = render("fmu/fmu-variables.c", token=token, kind=kind)
    sources = {
        prefixed(file, name): text.replace("@IDENTIFIER@", identifier)
        for file, text in sorted(renamed(texts, name, texts[HEADER]).items())
    }
    model = Model(project.design, identifier, token, kind, [file for file in sources if file.endswith(".c")])
    contents = {f"sources/{file}": text.encode() for file, text in sources.items()}
    contents |= {f"resources/{file}": data for file, data in kind.resources.items()}
    contents["documentation/licenses/license.txt"] = licence_text()
    contents["modelDescription.xml"] = fmi2_description(model) if major == 2 else fmi3_description(model)
    if major == 3:
        contents["sources/buildDescription.xml"] = fmi3_build_description(model)
    parts = _parts(project, sources | read_sources(f"host/fmi{major}Functions.h"), name)
    for platform in platforms:
        try:
            binary = platform.library(parts, [prefixed(flag, name) for flag in _FLAGS])
        except InputError as error:
            if platform is platforms[0]:  # this machine's
                raise
            warnings.warn(f"{identifier} has no binary for Windows. {error}", ShiftgenWarning, stacklevel=2)
        else:
            contents |= dict.fromkeys(platform.paths(identifier, major), binary)
    return contents


def _parts(project: Project, sources: dict[str, str], name: str) -> list[dict[str, str]]:
    """The step's units, the cruise control's, and the FMU's own; each with the headers that it may read."""
    step = {prefixed(file, name) for file in project.step_files}
    library = {prefixed(file, name) for file in project.files}
    return [
        {
            file: text
            for file, text in sources.items()
            if file in known and not (file in done and file.endswith(".c"))
        }
        for done, known in ((set[str](), step), (step, library), (library, set(sources)))
    ]


def _with_hidden_functions(header: str) -> str:
    """An importer builds with its own flags, and its process may hold such a name: OpenACC has acc_init."""
    hide, restore = (
        f"#if defined(__GNUC__) && defined(__ELF__)\n#pragma GCC visibility {action}\n#endif\n\n"
        for action in ("push(hidden)", "pop")
    )
    before, opening, declarations = header.partition("#ifdef __cplusplus")
    declarations, closing, after = declarations.rpartition("#endif")
    return before + hide + opening + declarations + restore + closing + after


def _token(identifier: str, texts: Mapping[str, str]) -> str:
    """Ties a description to its binary. It comes from the content, so the same input gives the same bytes."""
    digest = hashlib.sha256(repr((identifier, sorted(texts.items()))).encode()).digest()
    return f"{{{uuid.UUID(bytes=digest[:16], version=4)}}}"


def _zipped(contents: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, data in sorted(contents.items()):
            entry = zipfile.ZipInfo(path)  # dated 1980, whenever it is made
            entry.external_attr = (0o100755 if path.startswith("binaries/") else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
