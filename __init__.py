"""Pulsescope: heart rate from long PPG, ECG and radar recordings."""
