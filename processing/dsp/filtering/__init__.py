"""Resampling and filters."""
