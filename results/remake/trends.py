"""Tests of figures, for the conditions of verdicts."""

from collections.abc import Iterable
from itertools import pairwise


def falling(values: Iterable[float]) -> bool:
    return all(a > b for a, b in pairwise(values))


def rising(values: Iterable[float]) -> bool:
    return falling(-value for value in values)


def alike(values: Iterable[float], within: float) -> bool:
    ordered = sorted(values)
    return ordered[-1] - ordered[0] <= within
