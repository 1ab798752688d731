"""The tables of scenes and trials."""
