"""The search of Section 3, and the measures of its success."""
