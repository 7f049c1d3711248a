"""Layer 4: searches and the posterior over colored graphs."""
