"""Numerical methods that turn a model into prices."""
