"""Beyond the paper: estimates, standard errors and tests for a given graph."""
