"""Layer 5: the command line, file readers and plots."""
