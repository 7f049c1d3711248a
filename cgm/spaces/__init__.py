"""Which graphs are allowed. Each space has a prior, moves and starts."""
