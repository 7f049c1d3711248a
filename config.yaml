# Parameters that replace the classroom sizes in each notebook's `parameters` cell.
# `shards` gives a notebook's experiment that many jobs of its own, and changes no result.
size: full

# The paper's own sizes. `make` runs these.
full:
  03_jumps: {iterations: 10000, chains: 10}
  04_consistency: {datasets: 100}
  06_tables_1_to_3: {iterations: 10000, burn_in: 1000, chains: 20, datasets: 1000, shards: 1}
  07_table_4: {iterations: 10000, burn_in: 1000, chains: 20, shards: 1}
  08_tables_5_to_7: {datasets: 50, iterations: 5000, burn_in: 1000, alpha: 0.05, shards: 1}
  09_table_8: {datasets: 20, iterations: 5000, burn_in: 1000, alpha: 0.05, shards: 1}
  10_cytometry:
    proteins: 11
    preprocessings: [centered, standardized, logged]
    iterations: 10000
    burn_in: 1000
    seeds: 5
    orders: 12
    shards: 4
  11_evidence: {seeds: 50, families: [], shards: 2}
  12_comparison: {sizes: [100, 1000], datasets: [20, 25], shards: 4}
  13_posterior: {replicates: 300, large_replicates: 40, se: 0.005, shards: 1}
  14_cytometry_posterior: {proteins: 11, max_draws: 2000, conditions: 9, shards: 2}
  16_scale_free: {datasets: 20, conditions: 9, shards: 2}
  17_twins: {datasets: 30, shards: 1}
  18_groups: {datasets: 20, nulls: 60, replicates: 600, lasso: true, conditions: 9, shards: 2}
  19_blocks: {chains: 100, datasets: 8, shards: 2}
  20_assumptions: {datasets: 3, nulls: 200, pairs: 20, tables: 400, replicates: 150}
  21_prediction:
    designs: [star 8, star 11, cycle 20, lattice 16, paired 12, few colors 15, no symmetry 15]
    datasets: 20
    tables: [diabetes, wine, breast cancer]
    shards: 1
  22_prior:
    repeats: 40
    cells: 100
    datasets: 4
    posteriors: 2
    tables: [iris, wine, breast cancer, cytometry, diabetes]
    shards: 4
  23_readings:
    readings: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
    datasets: 16
    stars: 6
    proteins: 11
    repeats: 6
    steps: [1, 5, 20, 100]
    shards: 2
  24_symmetry:
    tables: [El Niño, patches, economy, births]
    sizes: 4
    splits: 10
    checks: {stationary: 20, changed: 20, rotation: 5, mistaken: 15, calibration: 400}
    se: 0.02
    shards: 2

# What `make paper` changes in either: only the main preprocessing, which gives Figure 3.
paper:
  10_cytometry: {preprocessings: [centered]}

# Enough to see that everything runs. `make quick` runs these.
quick:
  03_jumps: {iterations: 1000, chains: 2}
  04_consistency: {datasets: 3}
  06_tables_1_to_3: {iterations: 1000, chains: 6, datasets: 10}
  07_table_4: {iterations: 2000, chains: 6}
  08_tables_5_to_7: {datasets: 2, iterations: 1000, shards: 2}
  09_table_8: {datasets: 2, iterations: 300}
  10_cytometry: {proteins: 5, iterations: 300, orders: 2}
  11_evidence: {seeds: 5}
  12_comparison: {sizes: [1000], datasets: [1]}
  13_posterior: {replicates: 6, large_replicates: 1, se: 0.03}
  14_cytometry_posterior: {proteins: 5, max_draws: 100, conditions: 2}
  15_your_own_data: {uncertainty: false}
  16_scale_free: {datasets: 1, conditions: 1}
  17_twins: {datasets: 2}
  18_groups: {datasets: 1, nulls: 1, replicates: 5, lasso: true, conditions: 2}
  19_blocks: {chains: 2, datasets: 1}
  20_assumptions: {datasets: 1, nulls: 5, pairs: 1, tables: 1, replicates: 1}
  21_prediction: {designs: [lattice 16], datasets: 2}
  22_prior: {repeats: 1, cells: 4}
  23_readings: {readings: [1], datasets: 1, proteins: 3, steps: [1]}
  24_symmetry: {checks: {calibration: 1, changed: 1}, se: 0.1}
