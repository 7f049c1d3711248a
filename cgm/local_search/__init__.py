"""Beyond the paper: our search, which climbs a fast approximation to the posterior."""
