"""Simulated recordings for the demos and the tests."""
