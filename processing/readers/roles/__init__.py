"""Guessing what each channel measures."""
