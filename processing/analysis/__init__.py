"""Results computed from a study, and the key of each result."""
