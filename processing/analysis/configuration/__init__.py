"""What an analysis will do: its method, parameters, signals and reference. Reads no samples."""
