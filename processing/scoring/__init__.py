"""Reference rates and error metrics."""
