"""The codes for chemical modifications that vendors of oligos take among the bases."""

import re

MARKS = "/[*+rm"  # text with none of these has no code
_CODE = re.compile(
    r"/(?P<place>[53i])(?P<name>[\w-]{2,20})/|/(?:ZEN|TAO)/"  # as in /5Phos/
    r"|^\[(?![ACGTUN]+\])[\w-]{2,20}\]|\[(?![ACGTUN]+\])[\w-]{2,20}\]$"  # a label at either end
)
_BASE = re.compile(r"(?:d|deoxy|r|2F|AmMC\d+|Phth)([ACGTUI])\]?/?$")  # as in /iMe-dC/ and /iBiodT/
_NO_BASE = re.compile(r"Sp\w+|d?Sp|Cy[\d.]+|ZEN|TAO|UniAmM")
_BONDS = re.compile(r"(?i)(?<=[ACGTUN/])\*(?=[ACGTUN/+rm])|\+(?=[ACGTU])")  # thioate, locked
_SUGARS = re.compile(r"(?:[rm]?[A-Z])++")  # ribose and 2'-O-methyl, among capitals only


def unmodified(text: str) -> str:
    """The bases alone. A code that stands for a base gives that base, and any other gives none."""
    text = _CODE.sub(_base, _BONDS.sub("", text))
    return text.replace("r", "").replace("m", "") if _SUGARS.fullmatch(text) else text


def _base(code: re.Match[str]) -> str:
    if base := _BASE.search(code[0]):
        return base[1]
    unknown = code["place"] == "i" and not _NO_BASE.fullmatch(code["name"])
    return "?" if unknown else ""  # it may stand for a base, so it is left as one wrong letter
