"""All that works without a screen. Nothing here imports Qt."""
