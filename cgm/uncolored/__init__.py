"""A fast chain over uncolored graphs, which redraws one row of K at a time: (U1) to (U6).

Without ties, choosing a variable's neighbors is a linear regression, so no graph is ever fitted.
`target` holds the distribution, and `state` a point of it. `regression` and `neighbors` choose a
row's edges, `rows` and `cliques` draw K, `sweep` takes them in turn, and `chain` keeps the record.
"""
