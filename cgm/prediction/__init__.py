"""`cgm.GraphAveraging`: the covariance matrix for prediction, averaged over graphs. (V1) to (V5).

`shrinkage` learns the prior, `averaging` runs the chain, `hedging` checks the result on held-out
rows, and `estimate` joins them. Only `estimator` knows of scikit-learn.
"""
