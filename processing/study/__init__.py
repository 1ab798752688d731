"""Opening, importing and editing a study: a workspace with its recordings."""
