"""`subjects.py FOLDER` writes the controllers that the C tests drive. CMake calls it."""

import json
import sys
from pathlib import Path

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from shiftgen.codegen.options import Options
from shiftgen.codegen.policy import find_policy, stamp_policy
from shiftgen.codegen.policy.contract import output_width
from shiftgen.codegen.project import HEADER, make_project
from shiftgen.design.loading import load_design

RUNTIME = Path(__file__).resolve().parents[3] / "runtime" / "c"


def every_kernel_policy(path, design, output_kind):
    """An untrained policy that calls every kernel, with the features and outputs that none shipped has."""
    random, weights = (
        np.random.default_rng(0),
        {"shape": np.array([1, -1, 5]), "divisor": np.full(5, 2, np.float32)},
    )
    outputs = output_width(output_kind, design.gears)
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
    add("Div", "divisor")
    add("Sigmoid")
    add("MatMul", (5, 32))
    add("Relu")
    add("MatMul", (32, outputs))
    add("Softmax")
    nodes[-1].output[0] = "scores"
    ends = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, "horizon", width])]
        for name, width in (("features", 8), ("scores", outputs))
    ]
    tensors = [numpy_helper.from_array(value, name) for name, value in weights.items()]
    graph = helper.make_graph(nodes, "policy", *ends, tensors)
    onnx.save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)]), path)
    return stamp_policy(path, design, feature_set="paper", output_kind=output_kind)


def facts(design):
    """The design's values for the C programs."""
    vehicle, engine, gearbox = design.vehicle, design.engine, design.gearbox
    engine_brake = engine.brake_torque_nm or [(0, 0)]
    numbers = {
        "DRAG": vehicle.drag_kg_per_m,
        "ROLLING": vehicle.rolling_resistance,
        "MAX_BRAKE": vehicle.max_brake_n,
        "MAX_ACCELERATION": vehicle.max_acceleration_mps2,
        "MAX_SHIFT": gearbox.max_shift,
        "MIN_RPM": engine.min_speed_rpm,
        "MAX_RPM": engine.max_speed_rpm,
        "MIN_TORQUE": engine.least_torque_nm,
        "LEAST_REQUEST": engine.least_torque_nm - max(torque for _, torque in engine_brake),
        "PEAK_TORQUE": engine.peak_torque_nm,
        "MAX_TORQUE_RATE": engine.torque_rate,
        "TOP_SPEED": design.speed_range(design.gears)[1],
        "WHEEL_MASS": vehicle.wheel_inertia_kg_m2 / vehicle.wheel_radius_m**2,
        "BRAKE_LAG": vehicle.brake_lag_s,
        "AXLE_LOSS": gearbox.axle_loss_n,
        "LAUNCH_GEARS": gearbox.launch_gears,
        "SHIFT_TIME": gearbox.shift_time_s,
        "TIME_IN_GEAR": gearbox.min_time_in_gear_s,
        "ENGINE_INERTIA": engine.inertia_kg_m2,
        "AUXILIARY_POWER": engine.auxiliary_power_w,
        "TORQUE_LAG": engine.torque_lag_s,
    }
    gears = range(1, design.gears + 1)
    tables = {
        "RATIOS[]": [design.drive_ratio(gear) for gear in gears],
        "EFFICIENCIES[]": [gearbox.losses(gear)[0] for gear in gears],
        "SPIN_LOSSES[]": [gearbox.losses(gear)[1] for gear in gears],
        "CURVE[][2]": engine.max_torque_nm,
        "DRAG_CURVE[][2]": engine.drag_curve,
        "BRAKE_CURVE[][2]": engine_brake,
    }
    braces = str.maketrans("[]", "{}")
    return "".join(f"#define {name} ({value})\n" for name, value in numbers.items()) + "".join(
        f"static const double {name} = {json.dumps(rows).translate(braces)};\n"
        for name, rows in tables.items()
    )


def write(folder, design, policy, precision, target="host", can=False):
    """Messages and coverage name the hand-written file, and an unchanged one is not built again."""
    folder.mkdir(exist_ok=True)
    project = make_project(design, policy, Options(precision=precision, target=target), can=can)
    files = project.files | {"facts.h": facts(design)}
    for stale in {path.name for path in folder.iterdir()} - set(files):
        (folder / stale).unlink()
    for name, text in files.items():
        origin = RUNTIME / name.replace("-", "/")
        if origin.exists() and name != HEADER:
            text = f'#line 1 "{origin.as_posix()}"\n{text}'
        if not (folder / name).exists() or (folder / name).read_text("utf-8") != text:
            (folder / name).write_text(text, "utf-8")


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    car, truck = load_design("car"), load_design("truck")
    # A full-load curve with a dip, engine braking, a short step and the shortest horizon.
    curve = [[1000, 180], [1500, 290], [1900, 230], [2400, 300], [3000, 200]]
    odd = car.changed(
        engine={"max_torque_nm": curve, "min_torque_nm": -20},
        gearbox={"max_shift": 2},
        controller={"horizon": 2, "step_s": 0.25},
    )
    write(folder / "car", car, find_policy(car), "double")
    write(folder / "longest", load_design(car, horizon=100), find_policy(car), "double")
    policy = every_kernel_policy(folder / "truck.onnx", truck, "shift_values")
    write(folder / "truck", truck, policy, "single", "cortex-m4f")  # for its weights of 16 bits
    write(folder / "odd", odd, every_kernel_policy(folder / "odd.onnx", odd, "gear_scores"), "single")
    tractor = load_design("tractor").changed(gearbox={"shift_time_s": 0.6})  # a part of a stage
    policy = every_kernel_policy(folder / "tractor.onnx", tractor, "shift_values")
    write(folder / "tractor", tractor, policy, "single", can=True)
    write(folder / "round", load_design(Path(__file__).parent / "units" / "round.toml"), None, "double")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
