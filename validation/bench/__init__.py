"""`bench`: how fast the controllers are on this machine, beside their peers."""

from shiftgen.validation.bench.benchmark import Benchmark, bench

__all__ = ["Benchmark", "bench"]
