#import "results.typ": *

#let simulated = rows("prediction")
#let run(design, method) = one(simulated, design: design, method: method)
#let designs = simulated.map(r => r.design).dedup()
#let clearly(method, sign) = where(simulated, method: method).filter(r => sign * float(r.excess) > 2 * float(r.excess_se)).map(r => r.design)
#let listed(names) = names.join(", ", last: " and ", default: [none])
#let real = rows("prediction_real")
#let leads(method) = listed(where(real, method: method).map(r => [#with-se(r, "excess", digits: 2) on #r.data]))

== Prediction <prediction>

One selected graph must take each doubtful edge or leave it, which makes it a poor estimate for prediction. The expected Kullback–Leibler loss is least at the inverse of the posterior mean
of $K^(-1)$, taken over all graphs. We estimate that mean by a chain over uncolored graphs, which redraws one row of $K$ at a time and uses an approximate prior constant. The chain also learns $delta$ and the
scale of $D$. A cross-validation then widens the estimate, or mixes it with that of the complete graph, if held-out rows clearly ask for it.

@prediction-losses compares this average with the selected graph, the lasso and Ledoit–Wolf shrinkage, on the data sets of our comparison with $n = 100$. We count a lead only if it exceeds two standard errors of the paired
difference. The average leads the lasso on #listed(clearly("lasso", 1)), and trails it on #listed(clearly("lasso", -1)). On the lattice, the lasso's loss less ours is #with-se(run("lattice 16", "lasso"), "excess"), with the standard error in brackets.
It leads the selected graph on #listed(clearly("selected", 1)). It trails it on #listed(clearly("selected", -1)), where the search finds the ties that the average ignores.
Learning $delta$ gains on #listed(clearly("δ = 3", 1)), and loses on #listed(clearly("δ = 3", -1)).

On three real tables that scikit-learn ships, we held out each third of the rows in turn. In log likelihood for each row, the average leads the lasso by #leads("lasso").
It leads Ledoit–Wolf by #leads("LedoitWolf"). These errors treat the rows as independent, and are somewhat low. We shaped the prior and the cross-validation on the same designs and tables, with other seeds.

#let methods = ("averaged", "δ = 3", "selected", "lasso", "LedoitWolf")
#sheet(
  ([Design], [Average], [with $delta = 3$], [Selected graph], [Lasso], [Ledoit–Wolf], [Lasso less average]),
  designs.map(design => (design, methods.map(method => num3(run(design, method).KL)), with-se(run(design, "lasso"), "excess"))),
  "21_prediction",
)[The Kullback–Leibler loss at $n = 100$: means over #facts.prediction.datasets data sets. The last column is the paired difference, with its standard error.] <prediction-losses>
