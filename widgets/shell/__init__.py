"""The welcome screen, messages and the import dialog."""
