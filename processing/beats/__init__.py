"""Beat detectors, signal quality and heart-rate variability."""
