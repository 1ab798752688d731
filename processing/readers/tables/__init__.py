"""Readers of text tables and spreadsheets."""
