"""Streams: any amount of data through a codec, in checked chunks."""
