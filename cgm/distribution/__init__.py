"""Layer 2: the colored G-Wishart distribution, its mode and its samplers."""
