"""The methods that estimate a rate, and their registry."""
