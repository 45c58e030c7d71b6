"""Leaving most of a sweep to `make slow-tests`."""

import pytest


def slow(*values):
    """One case of `parametrize`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def slow_but(cases, *kept):
    """All the cases, of which `make test` runs only those kept."""
    cases = list(cases)
    assert all(case in cases for case in kept)
    return [case if case in kept else slow(case) for case in cases]
