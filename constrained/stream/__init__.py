"""Streams: any amount of data through a codec, in checked chunks. See docs/format.md.

The format is in `header`, `head`, `chunk`, `wire` and `bitorder`. `encoder` writes it, and
`decoder` reads it: `streams` tells headers from the wire, and then either `strict` takes each chunk
where it must lie, or `search` finds those that are intact, for `resync` and `salvage`.
"""
