"""The controllers' short names, in words for a reader who has not seen the manual."""

from collections.abc import Iterable

MEANINGS = {
    "lc": "learned controller: a trained network proposes the gears, beside a few rules",
    "lcs": "learned controller with search: a trained network's gears, refined by a local search",
    "search": "local search over gear schedules, with no network",
    "hc": "heuristic of constant gears: the best of a low, a middle and a high gear, held throughout a plan",
    "hs": "heuristic of shifted gears: the last step's gear schedule, moved on by one stage",
    "hd": "heuristic, decoupled: the speed is planned first, and the gear chosen afterwards",
    "minlp": "mixed-integer nonlinear program: gears, torque and brake are optimised together",
    "miqp": "mixed-integer quadratic program: gears, torque and brake are optimised on a simpler model",
    "conventional": "an ordinary cruise control, which holds the set speed",
    "optimum": "the best plan for the whole route, found beforehand by dynamic programming",
}


def explained(labels: Iterable[str]) -> dict[str, str]:
    """Each name once. A label may add a policy or a solver, as in `lc:my.onnx`."""
    names = (label.partition(":")[0] for label in labels)
    return {name: MEANINGS[name] for name in names if name in MEANINGS}
