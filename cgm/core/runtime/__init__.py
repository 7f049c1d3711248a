"""Plumbing for compiled loops. It holds no statistics."""
