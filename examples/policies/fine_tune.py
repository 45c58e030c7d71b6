"""Fine-tune a trained policy on the closed-loop cost itself, which sees past the horizon as `search` cannot.

    python examples/policies/fine_tune.py DESIGN POLICY.onnx NEW.onnx

Evolution strategies on the last layer of a network from `shiftgen train`, on the paper's highway.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from onnx import numpy_helper

from shiftgen import load_design
from shiftgen.codegen.policy import load_policy
from shiftgen.design.signals import Array
from shiftgen.training.batch import Schedules
from shiftgen.training.episodes import highway_episode
from shiftgen.training.fleet import Fleet

PAIRS, EPISODES, STEPS = 8, 6, 300  # in a generation; each variant of the layer drives the same episodes
SPREAD = 0.15  # of the variants, over that of the layer's weights
RATE = 0.7


def main(name: str, source: str, target: str, generations: int = 40) -> None:
    if Path(target).exists():
        sys.exit(f"{target}: already exists. Choose another name.")
    design = load_design(name)
    policy = load_policy(source, design)
    model = onnx.load_from_string(policy.data)
    product, addition = model.graph.node[-2:]
    constants = {tensor.name: tensor for tensor in model.graph.initializer}
    weights, bias = (next(constants[i] for i in node.input if i in constants) for node in (product, addition))
    layer = np.vstack([numpy_helper.to_array(weights), numpy_helper.to_array(bias)])
    model.graph.output.append(
        onnx.helper.make_tensor_value_info(product.input[0], onnx.TensorProto.FLOAT, None)
    )
    session = onnxruntime.InferenceSession(model.SerializeToString(), one_thread())
    model.graph.output.pop()

    def propose(layers: Array, fleet: Fleet) -> Schedules:
        hidden = session.run([product.input[0]], {"features": fleet.observe(policy.feature_set)})[0]
        return fleet.batch.decode(hidden @ layers[:, :-1] + layers[:, -1:], policy.output_kind)

    random, spread = np.random.default_rng(0), SPREAD * layer.std()
    fleet = Fleet(design, 2 * PAIRS * EPISODES)
    for generation in range(generations):
        print(f"generation {generation + 1} of {generations}", end="\r", file=sys.stderr)
        episodes = [highway_episode(design, random, STEPS) for _ in range(EPISODES)] * 2 * PAIRS
        changes = spread * random.normal(size=(PAIRS, *layer.shape))
        changes = np.concatenate([changes, -changes])
        layers = np.repeat(layer + changes, EPISODES, axis=0).astype(np.float32)
        each = np.log(fleet.drive(episodes, STEPS, "lc", partial(propose, layers)))
        costs = each.reshape(-1, EPISODES).mean(1)
        regrets = (costs - costs.mean()) / (costs.std() + 1e-12)
        layer = layer - RATE * np.tensordot(regrets, changes, 1) / len(changes)
    for tensor, values in ((weights, layer[:-1]), (bias, layer[-1])):
        tensor.CopyFrom(numpy_helper.from_array(values.astype(np.float32), tensor.name))
    model.producer_name = "fine_tune.py"  # so that `shiftgen train` does not replace it
    onnx.save(model, target)


def one_thread() -> onnxruntime.SessionOptions:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return options


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3])
