"""The values that computations return."""
