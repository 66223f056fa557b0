"""The formats that sequences are written in, and the names of files that ask for them."""

import os

FORMATS = ("fasta", "csv", "tsv", "xlsx")
SUFFIXES = {".fa": "fasta", ".fna": "fasta"} | {f".{format}": format for format in FORMATS}


def format_of(target: object) -> str:
    """As the suffix of a path says, or else FASTA."""
    if not isinstance(target, str | bytes | os.PathLike):
        return "fasta"
    return SUFFIXES.get(os.path.splitext(os.fsdecode(target))[1].lower(), "fasta")
