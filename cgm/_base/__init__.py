"""Plumbing that every layer shares. It holds no statistics, and a reader can skip it."""
