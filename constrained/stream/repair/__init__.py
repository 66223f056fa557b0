"""Streams that correct errors. See "Repair" in docs/format.md.

Each chunk travels in a `parcel`: copies of a `tag`, the chunk as a plain stream has it, and parity
over its words' bits, which is itself in codewords. The tag gives the `plan` of the rest. The header
comes in `copies`. That is the format.

A writer picks each parcel's strength to fit its `share`, and `outlook` says what that survives.
Readers `locate` the tags that are not where they should be, `search` for parcels on a damaged wire,
and read text by its `lines`.
"""
