"""What the text of a sheet's cell says, if it is no sequence."""

import re

from ..files.text import SHEET_ERROR

_HEADING = re.compile(r"(?i)(?<![a-z])s[eé\ufffd][qck]u?[ev]?e?n|(?<![a-z])seqs?(?![a-z])")
NAME = re.compile(r"(?i)name|(?<![a-z])id(?![a-z])")
TOTAL = re.compile(r"(?i)((grand |sub)?totals?|sum|summe|gesamt)(?![\w-])")
_PRIME = r"\s*['\u2019\u2032]?\s*"
_WORDS = r"[a-z ,()]{0,30}"
UNIT = re.compile(  # or a rule, or nothing
    rf"(?i)[(\[].{{0,60}}[)\]]|[^\w+]{{0,9}}|[-=:_]{{3,}}|required|optional"
    rf"|{_WORDS}5{_PRIME}(to|[^\w']+)\s*3{_PRIME}{_WORDS}"
    r"|units?:?|text|string|bases|nts?|bp|[dr]na|iupac|mer|[fpnum\xb5\u03bc](mol(es?)?|[glm])"
    r"|\xb0?c|od\d*|eur|usd|gbp|g/mol|k?da|[nu\xb5\u03bc]g/[um\xb5\u03bc]l"
)
_FORMULA = re.compile(r"""=(?!"[^"]*"$)[\w"'($+-]""")  # but ="ACGT" only keeps text as it is
_NUMERIC = re.compile(
    r"(?i)=(SUM\w*|LEN|COUNT\w*|AVERAGE|ROUND\w*|MIN|MAX|ROW|TODAY|\d+)$|.+[-+*/]"
)
_JOINING = re.compile(r"(?i)&|CONCAT|TEXTJOIN")
SAVE = "Open the file in a spreadsheet, and save it again."


def heads_sequences(cell: str) -> bool:
    return len(cell) < 60 and bool(_HEADING.search(cell)) and not NAME.search(cell)


def is_formula(cell: str) -> bool:
    return bool(_FORMULA.match(cell))


def joins_text(cell: str) -> bool:
    return is_formula(cell) and bool(_JOINING.search(cell))


def lost(cell: str) -> str:
    """What the cell holds in place of its value, if that value may have been a sequence."""
    if SHEET_ERROR.fullmatch(cell):
        return f"the error {cell}"
    if not is_formula(cell):
        return ""
    outer, found = re.sub(r""""[^"]*"|'[^']*'""", "", cell[:300]), 1
    while found:
        outer, found = re.subn(r"\([^()]*\)", "", outer)
    if "&" not in outer and "(" not in outer and _NUMERIC.match(outer.replace("=+", "=")):
        return ""
    return f"the formula {cell:.60}, with no stored value"
