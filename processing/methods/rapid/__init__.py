"""Heart or breathing rate with little delay."""
