"""The HDF5 recording and the workspace file."""
