"""The values in a spec, to text and back. Numbers are exact: 0.84 is 84/100."""

import contextlib
import json
import numbers
import re
from fractions import Fraction
from typing import Any

import numpy as np

from ..errors import ParameterError

BARE = r"[\w.%+/-]+"
QUOTED = r'"(?:[^"\\]|\\.)*"' + r"|'[^']*'"
_NUMBER = re.compile(
    r"[+-]?((\d{1,99}\.?\d{0,99}|\.\d{1,99})([eE][+-]?\d\d?)?|\d{1,99}/\d{1,99})%?"
)
# Where a parameter may be text, these are numbers only with a sign: stored specs hold such text.
_WIDE = re.compile(r"[+-]?(inf|nan|\d{1,999}(/[1-9]\d{0,999}|(\.\d{0,999})?([eE][+-]?\d{1,3})?))")
_WORDS = {"true": True, "yes": True, "false": False, "no": False, "none": None}


def kinds(annotation: Any) -> set[str]:
    """The names of the types that an annotation mentions."""
    return set(re.findall(r"\w+", str(annotation)))


def read(text: str, annotation: Any) -> Any:
    """The value that `text` stands for. The parameter's annotation settles, say, 0110 or 110."""
    types = kinds(annotation)
    numeric = types & {"int", "float", "Fraction"}
    if text[0] in "'\"":
        try:
            return text[1:-1] if text[0] == "'" else json.loads(text)
        except ValueError:
            raise ParameterError(
                f"{text!r} has a bad escape or a control character. "
                "Double each backslash, or use single quotes."
            ) from None
    if "str" in types and not numeric and not ("None" in types and text.lower() == "none"):
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if "str" in types and text.endswith("%"):
        return text
    wide = _WIDE.fullmatch(text) and (text[0] in "+-" or (numeric and "str" not in types))
    if wide and text[-1] in "fn" and numeric != {"int"}:
        return float(text)
    if (wide or _NUMBER.fullmatch(text)) and not re.search(r"/0+%?$|[fn]$", text):
        number = Fraction(text.rstrip("%")) / (100 if text.endswith("%") else 1)
        if numeric == {"float"}:
            return float(number) if abs(number) < 1e308 else float(text)
        if number.denominator == 1:
            return int(number)
        if numeric != {"int"}:
            return number
    if numeric and "str" not in types:
        wanted = "a whole number" if numeric == {"int"} else "a number"
        raise ParameterError(f"{text!r} is not {wanted}")
    return text


def write(value: Any, annotation: Any = "") -> str:
    if value is None or isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, str):
        with contextlib.suppress(ParameterError):
            if re.fullmatch(BARE, value) and read(value, annotation) == value:
                return value
        return json.dumps(value)
    if isinstance(value, Fraction) and value.denominator > 1 and 10**40 % value.denominator == 0:
        whole, part = divmod(int(abs(value) * 10**40), 10**40)
        sign = "-" if value < 0 else ""
        return f"{sign}{whole}.{part:040}".rstrip("0")
    if not isinstance(value, numbers.Number):
        return repr(value)
    with contextlib.suppress(ParameterError):
        if isinstance(read(str(value), annotation), str) and _WIDE.fullmatch(str(value)):
            return f"+{value}"
    return str(value)
