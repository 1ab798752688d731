"""The workspace file, and what keeps its numbers the same in later versions."""
