"""Networks as users write them in torch: torch, ONNX Runtime and the generated C must agree."""

import numpy as np
import onnx
import onnxruntime
import pytest
import torch
from torch import nn
from torch.nn import functional

from shiftgen.codegen.policy import compile_network, network_source, stamp_policy
from shiftgen.design.io.errors import InputError
from sweeps import slow_but


class Recurrent(nn.Module):
    def __init__(self, kind, units, outputs=6, **options):
        super().__init__()
        self.memory = kind(8, units, **{"batch_first": True} | options)
        self.head = nn.Linear(units * (1 + self.memory.bidirectional), outputs)

    def forward(self, x):
        if self.memory.batch_first:
            return self.head(self.memory(x)[0])
        return self.head(self.memory(x.transpose(0, 1))[0]).transpose(0, 1)


class Residual(nn.Module):
    """Normalised input, an MLP on both sides, LayerNorm, a residual and a skip connection."""

    def __init__(self):
        super().__init__()
        self.register_buffer("mean", torch.randn(8))
        self.register_buffer("deviation", torch.rand(8) + 0.5)
        self.before = nn.Sequential(nn.Linear(8, 13), nn.ReLU(), nn.Dropout(), nn.Linear(13, 20), nn.Tanh())
        self.memory = nn.GRU(20, 10, batch_first=True, bidirectional=True)
        self.norm = nn.LayerNorm(20)
        nn.init.normal_(self.norm.weight)
        nn.init.normal_(self.norm.bias)
        self.after = nn.Sequential(nn.Linear(28, 48), nn.GELU(), nn.Linear(48, 6, bias=False))

    def forward(self, x):
        x = ((x - self.mean) / self.deviation).clamp(-2, 2)
        inner = self.before(x)
        return self.after(torch.cat([self.norm(inner + self.memory(inner)[0]), x], dim=-1))


class EncoderDecoder(nn.Module):
    """A learned initial state, final states handed on, time reversed, and pooling over the horizon."""

    def __init__(self):
        super().__init__()
        self.start = nn.Parameter(torch.randn(2, 1, 9))
        self.encoder = nn.LSTM(8, 9, 2, batch_first=True)
        self.decoder = nn.LSTM(8, 9, 2, batch_first=True)
        self.value, self.advantage = nn.Linear(9, 1), nn.Linear(9, 6)

    def forward(self, x):
        start = self.start.expand(-1, x.shape[0], -1).contiguous()
        summary, state = self.encoder(x.flip(1), (start, torch.zeros_like(start)))
        hidden = self.decoder(x, state)[0] + summary.mean(dim=1, keepdim=True)
        advantage = self.advantage(hidden)
        return self.value(state[0][-1]).squeeze(-1)[:, None, None] + advantage - advantage.amax(-1, True)


class Pointwise(nn.Module):
    """Every activation, and operands that are not evenly spaced in memory."""

    def __init__(self):
        super().__init__()
        self.norm = nn.BatchNorm1d(8)
        self.norm.running_mean.normal_()
        self.norm.running_var.uniform_(0.5, 2)
        self.slope = nn.PReLU()
        self.head = nn.Linear(85, 6)

    def forward(self, x):
        x = self.norm(x.transpose(1, 2)).transpose(1, 2)
        a, b = x.chunk(2, dim=-1)
        previous = torch.cat([torch.zeros_like(x[:, :1]), x[:, :-1]], dim=1)
        parts = [
            *(f(a) for f in (functional.elu, functional.silu, functional.softplus, functional.leaky_relu)),
            *(self.slope(b), functional.gelu(b, approximate="tanh"), b.softmax(-1), b.log_softmax(1)),
            *(torch.maximum(a, -b), 1 / (2 + a**2), (b.abs() + 1).log(), (1 + b.exp()).sqrt()),
            *(x - previous, x[..., [5, 0, 3]].relu(), x[..., ::2].tanh(), a.repeat(1, 1, 2)),
            torch.stack([a, b], dim=-1).flatten(2),
            x[:, -1:, :4].expand(-1, x.shape[1], -1),
            x.sum(-1, keepdim=True),
            (torch.arange(x.shape[1]) / x.shape[1]).reshape(1, -1, 1).expand(x.shape[0], -1, -1),
        ]
        return self.head(torch.cat(parts, dim=-1))


NETWORKS = {
    "rnn": lambda: Recurrent(nn.RNN, 7),
    "relu rnn, time first": lambda: Recurrent(nn.RNN, 16, nonlinearity="relu", batch_first=False),
    "gru without biases": lambda: Recurrent(nn.GRU, 24, bias=False),
    "deep bidirectional gru": lambda: Recurrent(nn.GRU, 11, num_layers=3, bidirectional=True, dropout=0.5),
    "deep bidirectional lstm": lambda: Recurrent(nn.LSTM, 33, num_layers=2, bidirectional=True),
    "residual": Residual,
    "encoder and decoder": EncoderDecoder,
    "pointwise": Pointwise,
}


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def assert_agreement(module, policy, horizon, network, atol=2e-5):
    features = np.random.default_rng(horizon).normal(0, 1.5, (3, horizon, 8)).astype(np.float32)
    expected = module(torch.from_numpy(features)).detach().numpy()
    session = onnxruntime.InferenceSession(policy.path)
    assert expected.std(axis=1).mean() > 1e-3
    np.testing.assert_allclose(session.run(None, {"features": features})[0], expected, atol=2e-5)
    np.testing.assert_allclose(network(features), expected, atol=atol)


@pytest.mark.parametrize("horizon", [5, 15, 30])
def test_torch_onnx_runtime_and_c_agree_with_biases_at_horizons_other_than_the_exported(export, horizon):
    module = Recurrent(nn.GRU, 32, bidirectional=True)
    for name, parameter in module.named_parameters():
        if "bias" in name:
            nn.init.normal_(parameter)
    policy = export(module)
    assert_agreement(module, policy, horizon, compile_network(policy, horizon))


@pytest.mark.parametrize("name", slow_but(NETWORKS, "gru without biases", "residual"))
def test_users_networks_agree(export, sanitized, name):
    module = NETWORKS[name]()
    policy = export(module)
    for horizon, flag in ((2, "-DSG_SCALAR"), (15, "-march=native"), (100, "-O2")):
        assert_agreement(module, policy, horizon, lambda x, flag=flag: sanitized(policy, x, flag))
    assert_agreement(module, policy, 15, lambda x: sanitized(policy, x, "-O2", fixed_point=True), atol=5e-4)


@pytest.mark.parametrize("opset", [9, 11, 13, 17])
def test_older_opsets_agree(export, sanitized, opset):
    module = Residual()
    policy = export(module, opset_version=opset, do_constant_folding=opset != 13)
    assert_agreement(module, policy, 15, lambda x: sanitized(policy, x))


def test_the_papers_network_agrees(export):
    module = Recurrent(nn.RNN, 256, outputs=3, num_layers=4)
    policy = export(module, "shift_values")
    assert_agreement(module, policy, 15, compile_network(policy, 15))


def test_plumbing_and_biases_cost_no_calls_and_layers_share_scratch(export):
    def source(layers):
        return network_source(export(Recurrent(nn.GRU, 32, num_layers=layers, bidirectional=True)), 15)

    lines = source(1).files["generated/network.c"].splitlines()
    calls = [line.strip().split("(")[0] for line in lines if line.startswith("    sg_")]
    assert calls == ["sg_recurrent", "sg_recurrent", "sg_dense", "sg_copy"]
    assert source(1).scratch_floats == 15 * 64 + 8 * 32
    assert source(5).scratch_floats == source(2).scratch_floats


def test_a_fixed_horizon_is_refused_with_the_remedy(export):
    with pytest.raises(InputError, match=r"fixed to a horizon of 7.*dynamic_axes"):
        export(Recurrent(nn.GRU, 4), dynamic=False)


def test_a_forgotten_batch_first_is_refused(export):
    module = Recurrent(nn.GRU, 4, batch_first=False)
    module.forward = lambda x: module.head(module.memory(x)[0])
    with pytest.raises(InputError, match="batch_first"):
        export(module)


@pytest.mark.filterwarnings("ignore")  # the older exporter's, of its age
def test_the_advice_on_weights_in_another_file_works(export):
    network = Recurrent(nn.LSTM, 24)
    path, kinds = export(network).path, {"feature_set": "paper", "output_kind": "gear_scores"}
    onnx.save(onnx.load(path), path, save_as_external_data=True, location="policy.onnx.data")  # as torch does
    with pytest.raises(InputError, match=r"\.onnx\.data") as refusal:
        stamp_policy(path, **kinds)
    advice = str(refusal.value).split("Export with ")[1].rstrip(".")
    torch.onnx.export(network, (torch.zeros(1, 7, 8),), path, **eval(f"dict({advice})"))
    assert stamp_policy(path, **kinds).trace(30)
