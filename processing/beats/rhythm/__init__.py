"""Faults of rhythm: which beats are ectopic or false, and how their intervals are corrected."""
