"""The panel of the Measure mode."""
