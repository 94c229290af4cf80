"""Fitting curves and models to quotes."""
