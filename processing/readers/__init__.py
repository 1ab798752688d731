"""Readers for each file format. All of them produce the same stream of sample blocks."""
