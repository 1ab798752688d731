"""Measures over time. An entry of the registry gets its lane, CSV, figure and API from it."""
