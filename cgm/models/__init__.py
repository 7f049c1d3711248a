"""Beyond the paper: colors on partial correlations (RCOR), and several groups of observations."""
