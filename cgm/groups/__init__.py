"""Beyond the paper: which entries several groups share, and which differ."""
