"""The values in a spec, to text and back. Numbers are exact: 0.84 is 84/100."""

import contextlib
import json
import numbers
import re
from fractions import Fraction
from typing import Any

from ..errors import ParameterError

BARE = r"[\w.%+/-]+"
QUOTED = r'"(?:[^"\\]|\\.)*"' + r"|'[^']*'"
_NUMBER = re.compile(
    r"[+-]?((\d{1,99}\.?\d{0,99}|\.\d{1,99})([eE][+-]?\d\d?)?|\d{1,99}/\d{1,99})%?"
)
_WORDS = {"true": True, "yes": True, "false": False, "no": False, "none": None}


def read(text: str, annotation: Any) -> Any:
    """The value that `text` stands for. The parameter's annotation settles, say, 0110 or 110."""
    kinds = set(re.findall(r"\w+", str(annotation)))
    numeric = kinds & {"int", "float", "Fraction"}
    if text[0] in "'\"":
        try:
            return text[1:-1] if text[0] == "'" else json.loads(text)
        except ValueError:
            raise ParameterError(f"{text!r} has a bad escape or a control character") from None
    if "str" in kinds and not numeric and not ("None" in kinds and text.lower() == "none"):
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if "str" in kinds and text.endswith("%"):
        return text
    if _NUMBER.fullmatch(text) and not re.search(r"/0+%?$", text):
        number = Fraction(text.rstrip("%")) / (100 if text.endswith("%") else 1)
        if numeric == {"float"}:
            return float(number)
        if number.denominator == 1:
            return int(number)
        if numeric != {"int"}:
            return number
    if numeric and "str" not in kinds:
        wanted = "a whole number" if numeric == {"int"} else "a number"
        raise ParameterError(f"{text!r} is not {wanted}")
    return text


def write(value: Any, annotation: Any = "") -> str:
    if value is None or isinstance(value, bool):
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
    return str(value) if isinstance(value, numbers.Number) else repr(value)
