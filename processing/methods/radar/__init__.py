"""Beat intervals from a radar's displacement."""
