"""The colored G-Wishart distribution: its mode, its Cholesky factor, and draws from it."""
