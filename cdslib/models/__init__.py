"""Dynamics of the short rate and of the default intensity."""
