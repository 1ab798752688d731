"""What all controllers share: the document, background jobs and live results."""
