"""A controller, cross-compiled, and the firmware image that serves it over a serial link."""

import hashlib
import json
import platform
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ...codegen.options import Options
from ...codegen.project import Project, make_project
from ...codegen.sources import flat, runtime_files
from ...codegen.strategy import choose_strategy
from ...codegen.toolchain.cache import cached_folder
from ...codegen.toolchain.targets import TARGETS
from ...design.io.claims import claim, guarded
from ...design.io.errors import InputError
from ...design.io.files import read_bytes, write_atomic
from ...design.loading import DesignSource, PathLike, load_design, read_design
from ...design.scenario import Scenario, ScenarioSource, load_scenario
from ...design.schema import Design
from ...validation.controllers import UNSTATED, controller_for
from ...validation.setups import RouteSource
from . import footprint
from .cross_acados import aarch64_flags
from .footprint import CALL_GRAPH_FLAG, CRUISE, STEP, Footprint, measure_footprint
from .toolchain import Toolchain, toolchain_for

C_FOLDER = Path(__file__).parents[1] / "c"
BOARDS = {"mps2": ("cortex-m4f", "cortex-m7"), "nucleo-f446re": ("cortex-m4f",), "linux": ("aarch64", "host")}
"""The ports that come with shiftgen, and the targets that each suits. The first that suits is the default."""

_MAX_PORT_BYTES = 10_000_000
_MAX_IMAGE_BYTES = 100_000_000
_OUR_SYMBOL = b"sg_profile_policy_done"
_EXECUTABLES = (b"\x7fELF", b"\xcf\xfa\xed\xfe", b"MZ")  # a host's may be Mach-O or PE


@dataclass(frozen=True)
class Build:
    """One controller's object files for one target."""

    project: Project
    strategy: str  # the one that really runs: `search`, where `lc` has no policy
    toolchain: Toolchain
    library_flags: tuple[str, ...]
    folder: Path
    footprint: Footprint  # of a program that only steps
    cruise_footprint: Footprint = field(default_factory=Footprint)  # of one that ticks and plans

    @property
    def source_hash(self) -> str:
        return hashlib.sha256(json.dumps(self.project.files).encode()).hexdigest()


def build_controller(
    design: Design, controller: str, options: Options, policy: PathLike | None = None
) -> Build:
    """The strategy is a calibration value, so those that share a policy share a build."""
    toolchain = toolchain_for(options.target)
    strategy, network = choose_strategy(design, controller, policy)
    project = make_project(design, network, options)
    foreign = options.backend == "acados" and options.target not in ("host", platform.machine())
    flags = aarch64_flags() if foreign else project.backend.host_flags + project.backend.host_libraries

    def build(folder: Path) -> None:
        _write(folder, {name: text.encode() for name, text in project.files.items()})
        graph = [CALL_GRAPH_FLAG] if toolchain.accepts(CALL_GRAPH_FLAG, folder) else []
        units = [name for name in project.files if name.endswith(".c")]
        toolchain.compile(folder, "-c", "-g", "-DSG_PROFILE", "-iquote", ".", *graph, *units, *flags)
        interfaces = (STEP, CRUISE) if project.cruises else (STEP,)
        figures = [asdict(measure_footprint(project, toolchain, folder, each)) for each in interfaces]
        (folder / "footprint.json").write_text(json.dumps(figures), "utf-8")

    recipe = [Path(file).read_bytes() for file in (__file__, footprint.__file__)]
    folder = cached_folder([json.dumps(project.files), repr(toolchain), *flags, *recipe], build)
    figures = json.loads((folder / "footprint.json").read_bytes())
    return Build(project, strategy, toolchain, flags, folder, *(Footprint(**each) for each in figures))


def link_image(build: Build, board: PathLike | None = None) -> Path:
    """The ELF file. `board` is one of BOARDS, or a port's C file, with its linker script beside it."""
    bare_metal = TARGETS[build.project.options.target].bare_metal
    texts = {path.name: path.read_text("utf-8") for path in C_FOLDER.glob("*.*")} | runtime_files("host")
    files = {name: text.encode() for name, text in flat(texts).items()}
    port = _find_port(board, build.project.options.target)
    files["board.c"] = read_bytes(port, _MAX_PORT_BYTES)
    units = ["board.c", "meter.c", "host-probe.c", "server.c", "wire.c"]
    if bare_metal:
        files["board.ld"] = read_bytes(port.with_suffix(".ld"), _MAX_PORT_BYTES)
        how = ["cortex_m.c", "-nostartfiles", "-Tboard.ld", "-Wl,--gc-sections"]
    else:
        how = ["-Wl,-z,now"]  # or the first call into a library would be timed with its look-up

    def link(folder: Path) -> None:
        _write(folder, files)
        headers = ["-iquote", ".", "-iquote", str(build.folder), "-iquote", str(port.parent.absolute())]
        objects = sorted(map(str, build.folder.glob("*.o")))
        stamp = f'-DHIL_SOURCE_HASH="{build.source_hash}"'
        arguments = [*headers, stamp, *units, *how, *objects, *build.library_flags, "-lm"]
        build.toolchain.compile(folder, "-O2", "-g", *arguments, "-o", "firmware.elf")

    port_headers = [read_bytes(path, _MAX_PORT_BYTES) for path in sorted(port.parent.glob("*.h"))]
    return cached_folder([build.folder.name, *files.values(), *port_headers], link) / "firmware.elf"


@guarded()
def firmware(
    design: DesignSource = "car",
    *,
    out: PathLike,
    target: str = "cortex-m4f",
    board: PathLike | None = None,
    controller: str | None = UNSTATED,
    horizon: int | None = None,
    backend: str = "native",
    precision: str | None = None,
    policy: PathLike | None = None,
    scenario: ScenarioSource | None = None,
    route: RouteSource | None = None,
) -> Path:
    """Write the ELF image to flash on a board, for `hil` and `replay` to reach through their `port`.

    Of a scenario, only its changes to the design matter here. Of a route, only that there is one:
    design and controller are then taken as `hil` takes them.
    """
    options, path = Options(backend, precision, target), Path(out)
    _find_port(board, target)
    if path.is_file() and not _is_our_image(path):
        raise InputError(
            f"{path}: exists, and is no firmware of shiftgen. Choose another name, or remove it first."
        )
    claim(path)
    world = Scenario() if scenario is None else load_scenario(scenario)
    on_route = route is not None or world.run.route is not None
    loaded = world.applied_to(
        read_design(design).in_format_2() if on_route else read_design(design), str(scenario)
    )
    name = controller_for(controller, loaded, policy, on_route)
    image = link_image(build_controller(load_design(loaded, horizon=horizon), name, options, policy), board)
    write_atomic(path, image.read_bytes())
    if path.is_file():
        path.chmod(image.stat().st_mode)
    return path


def _is_our_image(path: Path) -> bool:
    """A port's source may hold our symbol too."""
    with guarded():  # it is no input of the command
        content = read_bytes(path, _MAX_IMAGE_BYTES)
    return content.startswith(_EXECUTABLES) and _OUR_SYMBOL in content


def _find_port(board: PathLike | None, target: str) -> Path:
    suitable = [name for name, targets in BOARDS.items() if target in targets]
    if board is None or board in suitable:
        return C_FOLDER / "boards" / f"{board or suitable[0]}.c"
    if Path(board).suffix != ".c":
        raise InputError(
            f"--board: there is no port {str(board)!r} for {target}. "
            f"Choose from {', '.join(suitable)}, or name the C file of your own."
        )
    return Path(board)


def _write(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
