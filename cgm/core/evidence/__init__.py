"""Normalizing constants and Bayes factors (Sections 4 and 6.1)."""
