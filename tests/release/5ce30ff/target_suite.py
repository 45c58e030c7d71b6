"""A user's tests, with the fixture on routes. The name keeps shiftgen's own suite from collecting them."""


def test_a_cycle(shiftgen_target):
    assert shiftgen_target.run("design.toml", cycle="cycle.csv", steps=3).run.summary.fuel > 0


def test_a_route_and_its_replay(shiftgen_target):
    options = {"controller": "lc", "steps": 3, "tick_s": 0.1, "tick_deadline": "60s"}
    result = shiftgen_target.run("design.toml", route="hill.csv", record="suite.jsonl", **options)
    assert result.run.summary.fuel >= 0
    shiftgen_target.replay("suite.jsonl", "design.toml")
