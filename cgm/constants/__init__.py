"""Normalizing constants that have no closed form, tuned samplers of K, and the RCOR model."""
