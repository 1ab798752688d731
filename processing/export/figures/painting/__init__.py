"""Drawing one chart with matplotlib: its marks, ticks and text."""
