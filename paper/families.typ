#import "data.typ": *

== Empty cells, Likert items and heavy tails <families>

The paper takes its rows as complete and Gaussian. Data augmentation lifts both limits without a new chain: after each step we draw what the table hides, given $K$, and hand the same kernel a new $S$.
What is hidden may be the empty cells, which we take as missing at random; a weight for each row, which makes the rows Student's $t$; or a latent normal value behind each cell, of which only the ranks are seen @hoff.
Latent values have no unit, so that copula ties partial correlations, and never vertices.

#let runs = measured("families")
#let cell(data, method, p, key, digits) = num(one(runs, data: data, method: method, p: p).at(key), digits: digits)
#sheet(
  ([Data], [Method], ..("10", "25").map(p => ([F1, $p = #p$], [bias], [coverage])).flatten()),
  where(runs, p: "10").map(r => (r.data, r.method, ("10", "25").map(p => (("F1", 2), ("bias", 3), ("coverage", 2)).map(((key, digits)) => cell(r.data, r.method, p, key, digits))))),
  "benchmarks/families.py",
  left-columns: 2,
)[Means over 20 random sparse graphs, with 250 rows and partial correlations of 0.15 to 0.35. The bias and the coverage of 90% intervals are those of the true edges, and a negative bias is toward zero. Our runs have no colors unless they say so.] <families-table>

#let cycle = measured("thresholds")
#let seen(data, key) = num(one(cycle, data: data).at(key))
@families-table compares them with BDgraph. An average over graphs shrinks each weak edge toward zero, as far as it doubts that edge, so the rows for the true graph show what bias the family itself leaves.
The gain is largest for colors. Seen through unequal thresholds, a cycle of equal partial correlations is off by #seen("the answers, as Gaussian", "mean error") on average, and its ties have the mean probability #seen("the answers, as Gaussian", "mean probability of a tie").
Under the copula these are #seen("the answers, by the copula", "mean error") and #seen("the answers, by the copula", "mean probability of a tie").
#let honest = rows("assumptions_calibration")
On data from each family's own prior, stated probabilities are within #num(calc.max(..honest.map(r => calc.abs(float(r.at("true")) - float(r.stated)) / float(r.se))), digits: 1) standard errors of how often they come true.
