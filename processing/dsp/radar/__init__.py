"""Converting a radar's I and Q to displacement."""
