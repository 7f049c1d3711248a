"""The share of clean Gaussian data sets on which each test may raise a false alarm.

Together they come to 1%. Each test divides its share among the columns and rows that it tries.
"""

FAR_CELLS = 0.0015
FAR_ROWS = 0.0015
CODES = 0.001
TOTALS = 0.0005
REPEATS = 0.0005
GROUPS = 0.001
PAIRS = 0.0005
SERIES = 0.0015
DRIFT = 0.001
SKEW = 0.001
