"""One file an estimator, and the registry."""
