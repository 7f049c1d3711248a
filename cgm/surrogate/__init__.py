"""The quadratic surrogate of the posterior, which predicts what a move gains without a fit."""
