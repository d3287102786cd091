"""Puts several figures into a phrase. `form` is a format specification."""

from collections.abc import Iterable


def listed(values: Iterable[float], form: str) -> str:
    *others, last = (format(value, form) for value in values)
    return f"{', '.join(others)} and {last}" if others else last


def span(values: Iterable[float], form: str) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(value, form) for value in (ordered[0], ordered[-1])))
