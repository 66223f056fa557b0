"""Safe output, decompression, text as people save it, and workers."""
