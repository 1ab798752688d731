"""The panel of the Measure mode, and its drawing on the lanes."""
