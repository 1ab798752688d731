"""One reader for each binary signal format."""
