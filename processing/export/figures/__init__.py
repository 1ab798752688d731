"""Figures for publication, drawn with matplotlib."""
