"""One driver of Markov chains over graphs, its kernels, and its diagnostics."""
