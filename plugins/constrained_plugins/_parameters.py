"""Checks on parameters, shared by the built-in constraints."""

import math
import numbers
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from constrained import Constraint, ParameterError

Register = Callable[[type[Constraint]], object]


def exact(value: Fraction | float | str) -> Fraction:
    """The number as it was written: 0.84 is 84/100, and "45%" is 45/100."""
    text = str(value).strip()
    try:
        if not re.fullmatch(r"[\d./]{1,200}([eE][+-]?\d\d?)?\s*%?", text):
            raise ValueError(text)
        return Fraction(text.rstrip("%")) / (100 if text.endswith("%") else 1)
    except (ValueError, ZeroDivisionError):
        raise ParameterError(f"expected a number, 0 or more, not {text!r}") from None


def share(value: Fraction | float | str) -> Fraction:
    if str(value).strip().endswith("%") and exact(value) > 1:
        raise ParameterError(f"a share cannot be {value}")
    return exact(value)


def whole(name: str, value: Any, least: int, most: float = math.inf) -> None:
    integral = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not (integral and least <= value <= most):
        bounds = f"{least} or more" if most == math.inf else f"from {least} to {most}"
        raise ParameterError(f"{name} must be a whole number, {bounds}, not {value!r}")


def flag(name: str, value: Any) -> None:
    if not isinstance(value, bool):
        raise ParameterError(f"{name} must be true or false, not {value!r}")


def settle_band(constraint: Any) -> None:
    """Make a frozen constraint's `low` and `high` fractions, though they came as percentages."""
    low, high = constraint.low, constraint.high
    if high > 1:
        if 0 < low < 1:
            raise ParameterError("give both bounds as fractions, or both as percentages")
        low, high = low / 100, high / 100
    if not low <= high <= 1:
        raise ParameterError("the bounds must keep to 0 <= low <= high <= 100%")
    object.__setattr__(constraint, "low", low)
    object.__setattr__(constraint, "high", high)


def band(low: Fraction, high: Fraction, length: int) -> tuple[int, int]:
    """The least and the most symbols out of `length` whose share lies in the band."""
    return math.ceil(low * length), math.floor(high * length)


def widened(low: Fraction, high: Fraction, percent: int) -> tuple[Fraction, Fraction]:
    margin = Fraction(percent, 100)
    return max(low - margin, Fraction(0)), min(high + margin, Fraction(1))
