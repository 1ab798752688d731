"""The pitch estimators of Kajitani's thesis."""
