"""One reader a format, all yielding the same stream of blocks."""
