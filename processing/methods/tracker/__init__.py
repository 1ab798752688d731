"""The default method for PPG."""
