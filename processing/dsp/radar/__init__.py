"""From a radar's cube to the person's echo, and on to displacement."""
