from .arrays import Numbers, Packed

def permute(rows: Packed, bits: int) -> None: ...
def unpermute(rows: Packed, bits: int) -> None: ...
def images(slots: Packed, rows: Numbers, bits: int, direction: int, count: int) -> Packed: ...
def match(
    slots: Packed,
    depths: Numbers,
    rows: Numbers,
    opens: Packed,
    bits: int,
    redundancy: int,
    direction: int,
    deepest: int,
) -> Numbers: ...
def walk_counts(
    rows: Packed,
    bounds: Numbers,
    symbol_bits: int,
    bits: int,
    redundancy: int,
    direction: int,
    deepest: int,
    until_lost: bool,
) -> Numbers: ...
