"""Notices for data that break the model: independent rows from one Gaussian distribution."""
