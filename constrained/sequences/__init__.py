"""Files of sequences, in and out. Nothing here knows a codec."""
