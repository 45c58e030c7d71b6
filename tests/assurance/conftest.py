import shutil
import subprocess
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper, numpy_helper

from shiftgen.codegen.export import generate
from shiftgen.codegen.options import Options
from shiftgen.codegen.policy import find_policy, stamp_policy
from shiftgen.codegen.project import make_project

PROGRAMS = Path(__file__).parents[1] / "runtime" / "c"

BUILDS = {
    "sanitized": "-O2 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all",
    "coverage": "-O0 --coverage",
    "release": "-O2",
}


@pytest.fixture(scope="session")
def tool():
    """Run a program and return what it printed. Skips if it is missing, and fails if it does."""

    def run(*command, cwd=None):
        if not shutil.which(command[0]):
            pytest.skip(f"{command[0]} is not installed")
        result = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
        assert result.returncode == 0, f"{command}\n{result.stdout[-3000:]}{result.stderr[-6000:]}"
        return result.stdout

    return run


def every_kernel_policy(path, design):
    """An untrained policy that calls every kernel, with the features and outputs that none shipped has."""
    random, weights = np.random.default_rng(0), {"shape": np.array([1, -1, 5])}
    nodes = [helper.make_node("Transpose", ["features"], ["t0"], perm=[1, 0, 2])]

    def add(operator, *others, **attributes):
        names = [other if isinstance(other, str) else f"w{len(nodes)}_{i}" for i, other in enumerate(others)]
        for name, shape in zip(names, others, strict=True):
            if not isinstance(shape, str):
                weights[name] = random.normal(0, 0.5, shape).astype(np.float32)
        nodes.append(
            helper.make_node(operator, [nodes[-1].output[0], *names], [f"t{len(nodes)}"], **attributes)
        )

    for operator, gates, inputs in (("GRU", 3, 8), ("LSTM", 4, 5), ("RNN", 1, 5)):
        add(operator, (1, gates * 5, inputs), (1, gates * 5, 5), hidden_size=5)
        add("Reshape", "shape")
        add("Transpose", perm=[1, 0, 2])
    add("Transpose", perm=[1, 0, 2])
    for operator in ("Mul", "Min", "Max"):
        add(operator, (5,))
    add("Sigmoid")
    add("MatMul", (5, 32))
    add("Relu")
    add("MatMul", (32, 3))
    add("Softmax")
    nodes[-1].output[0] = "scores"
    ends = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, "horizon", width])]
        for name, width in (("features", 8), ("scores", 3))
    ]
    tensors = [numpy_helper.from_array(value, name) for name, value in weights.items()]
    graph = helper.make_graph(nodes, "policy", *ends, tensors)
    onnx.save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)]), path)
    return stamp_policy(path, design, feature_set="paper", output_kind="shift_values")


def facts(design):
    """The design's values for the C programs."""
    vehicle, engine = design.vehicle, design.engine
    numbers = {
        "DRAG": vehicle.drag_kg_per_m,
        "ROLLING": vehicle.rolling_resistance,
        "MAX_BRAKE": vehicle.max_brake_n,
        "MAX_ACCELERATION": vehicle.max_acceleration_mps2,
        "MAX_SHIFT": design.gearbox.max_shift,
        "MIN_RPM": engine.min_speed_rpm,
        "MAX_RPM": engine.max_speed_rpm,
        "MIN_TORQUE": engine.min_torque_nm,
        "PEAK_TORQUE": engine.peak_torque_nm,
        "MAX_TORQUE_RATE": engine.max_torque_rate_nm_per_s,
        "TOP_SPEED": design.speed_range(design.gears)[1],
    }
    ratios = ", ".join(str(design.drive_ratio(gear + 1)) for gear in range(design.gears))
    curve = ", ".join(f"{{{rpm}, {torque}}}" for rpm, torque in engine.max_torque_nm)
    return "".join(f"#define {name} ({value})\n" for name, value in numbers.items()) + (
        f"static const double RATIOS[] = {{{ratios}}};\nstatic const double CURVE[][2] = {{{curve}}};\n"
    )


@pytest.fixture(scope="session")
def subjects(car, truck, tmp_path_factory):
    """The controllers under test, as (design, policy, precision, compiler flag)."""
    untrained = every_kernel_policy(tmp_path_factory.mktemp("policy") / "untrained.onnx", truck)
    # A full-load curve with a dip, engine braking, a short step and the shortest horizon.
    curve = [[1000, 180], [1500, 290], [1900, 230], [2400, 300], [3000, 200]]
    odd = car.changed(
        engine={"max_torque_nm": curve, "min_torque_nm": -20},
        gearbox={"max_shift": 2},
        controller={"horizon": 2, "step_s": 0.25},
    )
    longest = car.changed(controller={"horizon": 100})
    return {
        "car": (car, find_policy(car), "double", "-march=native"),
        "truck": (truck, untrained, "single", "-DSG_SCALAR"),
        "odd": (odd, None, "single", "-march=native"),
        "longest": (longest, find_policy(longest), "double", "-DSG_SCALAR"),
    }


@pytest.fixture(scope="session")
def program(subjects, tool, tmp_path_factory):
    """Build a program of tests/runtime/c against a subject. The subject's objects are built once."""

    @cache
    def library(subject, build):
        design, policy, precision, flag = subjects[subject]
        folder = tmp_path_factory.mktemp(f"{subject}-{build}")
        files = make_project(design, policy, Options(precision=precision)).files
        for name, text in (files | {"facts.h": facts(design)}).items():
            (folder / name).write_text(text)
        compiler = ["gcc", "-std=c99", "-ffp-contract=fast", "-iquote.", flag, *BUILDS[build].split()]
        tool(*compiler, "-c", *(name for name in files if name.endswith(".c")), cwd=folder)
        return folder, [*compiler, *sorted(folder.glob("*.o"))]

    @cache
    def link(name, subject, build):
        folder, command = library(subject, build)
        # Binding at start-up keeps the dynamic linker's own frames off a measured stack.
        tool(*command, PROGRAMS / f"{name}.c", "-lm", "-pthread", "-Wl,-z,now", "-o", name, cwd=folder)
        return folder / name

    return link


@pytest.fixture(scope="session")
def exports(subjects, tmp_path_factory):
    """The folder of the car as `alpha` in double precision, or of the truck as `beta` in single."""

    @cache
    def export(name):
        design, policy, precision, _ = subjects[{"alpha": "car", "beta": "truck"}[name]]
        out = tmp_path_factory.mktemp("export") / name
        with warnings.catch_warnings(action="ignore"):
            return generate(
                design, out=out, name=name, precision=precision, policy=policy and policy.path
            ).folder

    return export
