"""Detectors of R peaks, pulses, breaths, trials and signal faults."""
