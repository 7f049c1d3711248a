"""Beyond the paper: the posterior over graphs, by enumeration or by Markov chains."""
