"""Readers of MATLAB, HDF5 and NumPy files."""
