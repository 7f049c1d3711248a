"""Plumbing that the notebooks share, and that the library has no need of."""
