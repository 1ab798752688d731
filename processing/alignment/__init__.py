"""Fitting one device's clock to another's."""
