"""Layer 3: normalizing constants and Bayes factors."""
