"""The controllers of the window: each connects one panel or mode to the open document."""
