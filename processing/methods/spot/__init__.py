"""One pulse rate from a short touch."""
