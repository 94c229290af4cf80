"""Contracts, priced from the building blocks alone."""
