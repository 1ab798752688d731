"""Clocks, stretches of time, scenes and trials."""
