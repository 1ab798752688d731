"""The Align mode."""
