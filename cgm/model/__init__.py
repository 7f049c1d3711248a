"""Layer 1: colored graphs, data and priors."""
