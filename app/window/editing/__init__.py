"""Editing beats, scenes and trials."""
