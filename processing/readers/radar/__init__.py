"""Radar recordings: which axis is which, the range FFT, and the files of radar kits."""
