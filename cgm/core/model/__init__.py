"""Colored graphs, data and priors (Sections 1 and 2)."""
