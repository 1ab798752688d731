"""Estimating the offset and drift between the clocks of two devices."""
