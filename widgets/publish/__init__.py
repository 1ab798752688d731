"""The figure and batch dialogs."""
