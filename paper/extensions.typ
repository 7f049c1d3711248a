#import "results.typ": *

#let comparison = rows("comparison")
#let result(design, method) = one(comparison, n: "1000", design: design, method: method)
#let crossed(search, prior, design: "star 11") = one(rows("search_and_prior"), design: design, search: search, prior: prior)
#let against-lasso(name) = measured(name).filter(r => r.ratio != "")
#let span(name) = [#num(lowest(against-lasso(name), "ratio")) to #num(highest(against-lasso(name), "ratio"))]

= Beyond the paper <beyond>

The replication showed three weak points: chains that stick, a search that cannot undo a step, and a single graph
with no measure of doubt. This part reports what we built in their place. None of it bears on the verdicts, except that
the "accurate" Bayes factors above are those of the next paragraph.

== Bayes factors for any two graphs

#let coverage = rows("coverage")
#let random = coverage.filter(r => float(r.se) > 0)
Simulation gives $I_G$ itself, and so the Bayes factor of any two graphs. We use importance sampling from a proposal density fitted to the graph. Where a pilot
run finds that the weights have a heavy tail, we use bridge sampling @bridge, which also draws from the distribution itself. On Table 4 this reaches a given error at least
#num0(lowest(speed.filter(r => r.work.starts-with("Table 4")), "value")) times faster than our DRJ.

We tested its errors on #coverage.map(r => r.graph).dedup().len() graphs whose constants we know exactly, by symmetry or by decomposition, with the closed forms
switched off. Each had $delta = 3$ and 10, three choices of $D$, and #facts.evidence.seeds seeds. In
#(coverage.len() - random.len()) of these #coverage.len() cases the proposal is exact. In the others, two standard errors covered the truth
in #percent(values(random, "covered").sum() / random.len()) of the runs, and in #percent(lowest(random, "covered")) in the worst case (@coverage).
Notebook 11 repeats that case with fresh seeds, and finds the usual coverage. The
largest mean miss of a case was #num(highest(random, "z"), digits: 1) of its own standard errors, and none exceeded
#up(highest(random, "mean_miss"), digits: 3). On #rows("evidence").len() easier constants, with up to
#num0(highest(rows("evidence"), "dim")) parameters, the coverage was #percent(lowest(rows("evidence"), "covered")) to #percent(highest(rows("evidence"), "covered")).

#sheet(
  ([Graph], [parameters], [$delta = 3$: #h(4pt) $r = 0$], [0.5], [0.9], [$delta = 10$: #h(4pt) $r = 0$], [0.5], [0.9]),
  coverage.chunks(6).map(part => (part.first().graph, part.first().dim, part.map(r => if float(r.se) > 0 [#percent(r.covered) (#num(r.z, digits: 1))] else [exact]))),
  "11_evidence",
)[How often two standard errors cover the exact $log I_G (delta, D)$, with $D_(i j) = r^(|i - j|)$. In brackets, the mean miss in its own standard errors.] <coverage>

== Another search, and another prior

Our search climbs the posterior from several starts, with moves that add, drop, recolor, merge and split. It scores most graphs by
an approximation, and only its last few by simulation.
The paper's prior over graphs is _flat_. In ours, each edge is present with one unknown probability, uniform up to 1/2. The vertices, and
separately the edges, have no ties with the probability 1/2, and otherwise follow Gnedin's random partition @gnedin. Each tie then has a price, and
our $D$ is diagonal with a learned scale, as @prior describes.

We test it on seven _designs_, each named with its number of variables. The two stars and the cycle have one vertex color and one edge color. The lattice has two of each.
The last three are random: two tied copies of one graph, a graph with five colors, and one with no ties. We chose our defaults on these same designs,
with other seeds. We compare it with itself without colors, with the graphical lasso @glasso (scikit-learn's `GraphicalLassoCV`),
and with the paper's search, which gets accurate Bayes factors. The edge F1 is twice the true edges found, over the edges found plus the true
ones. The loss is the Kullback–Leibler divergence from the truth to the fit, for which less is better. There are
#facts.comparison.sizes.zip(facts.comparison.datasets).map(((n, m)) => [#m data sets at $n = #n$]).join(" and ").

With 1000 observations and a few large classes, ours is usually exactly right, and its loss is a fraction of the others'
(@methods and @means). On the lattice, for example, it is right in #percent(result("lattice 16", "ours").exact) of data sets against the paper's
#percent(result("lattice 16", "paper").exact), with a loss of #num3(result("lattice 16", "ours").KL) against the lasso's #num3(result("lattice 16", "lasso").KL).

#let methods = ("ours", "uncolored", "paper", "lasso")
#sheet(
  ($n$, [Design], ..(([exactly right], 2), ([Acc#sub[all]], 2), ([edge F1], 2), ([loss], 3)).map(((name, digits)) => [#name\ #("O", "U", "P", "L").map(x => box(width: (digits + 2.4) * 0.5em, x)).join()])),
  left-columns: 2,
  where(comparison, method: "ours").sorted(key: r => int(r.n)).map(r => {
    let four(key, digits) = methods.map(m => num(one(comparison, n: r.n, design: r.design, method: m).at(key), digits: digits).trim("0", at: start, repeat: false)).map(x => box(width: (digits + 2.4) * 0.5em, x)).join()
    (r.n, r.design, four("exact", 2), four("Acc_all", 2), four("F1", 2), four("KL", 3))
  }),
  "12_comparison",
)[Our search (O), ours without colors (U), the paper's search (P), and the lasso (L).] <methods>
#picture("comparison", "12_comparison", width: 88%)[Three of those measures, with two standard errors.] <means>

Our method differs from the paper's in both its search and its prior, so on the stars we ran all four pairings (@pairings).
Neither change helps alone. The paper's method finds the larger star exactly in #percent(crossed("paper", "paper").exact) of data sets, our search under
their prior in #percent(crossed("ours", "paper").exact), their search under our prior in #percent(crossed("paper", "ours").exact), and both changes together in
#percent(crossed("ours", "ours").exact). "Our prior" here means both the prior over graphs and $D$. Under the flat prior a thorough search finds false graphs that fit the noise. Under ours only a large class repays
the first tie, so a search that ties one entry at a time makes few ties.

#let whose = (paper: [the paper's], ours: [ours])
#sheet(
  ([Design], [Search], [Prior], [exactly right], [Acc#sub[all]], [edge F1], [loss]),
  left-columns: 3,
  rows("search_and_prior").map(r => (r.design, whose.at(r.search), whose.at(r.prior), with-se(r, "exact", digits: 2), num3(r.Acc_all), num3(r.F1), num4(r.KL))),
  "12_comparison",
)[Both searches under both priors, on the same #facts.comparison.datasets.last() data sets of $n = #facts.comparison.sizes.last()$.] <pairings>

#let plain(method) = result("no symmetry 15", method)
#let losses = rows("comparison_losses")
#let lost(measure) = facts.comparison.sizes.map(n => (n, where(losses, measure: measure, n: str(n)).map(r => r.design + " (" + r.method + ")"))).filter(((n, found)) => found != ()).map(((n, found)) => [at $n = #n$, #found.join(", ", last: " and ")]).join("; ", default: [nowhere])
With no symmetry at $n = 1000$, our loss is #num(float(plain("ours").KL) / float(plain("uncolored").KL)) times
that of the search without colors, and our edge F1 is #num(plain("ours").F1) against the lasso's
#num(plain("lasso").F1).

*Where we lose.* Ties between close values are guesses, and no method ever recovers the paired design, with its many classes of two.
With no symmetry at $n = 1000$, we are exactly right in #percent(plain("ours").exact) of data sets, and in #percent(plain("uncolored").exact) without colors.
The list below gives the designs on which another method beats ours by over two standard errors of the paired difference, and that method. This is no verdict, and a few may be here by chance.

- In the loss: #lost("KL").
- In Acc#sub[all]: #lost("Acc_all").
- In exact recovery: #lost("exact").
- In edge F1: #lost("F1").

*On real data.* We chose and fitted each search's graph on a random half of the cytometry cells, and scored it
on the other half. Here the paper's search uses DRJ and its screen, as in the replication. Ours gains #num(lowest(rows("cytometry_held_out"), "difference")) to #num(highest(rows("cytometry_held_out"), "difference")) in log density for each cell (@held-out). It
finds no ties in these data, so this is no evidence for colors.

#sheet(
  ([Preprocessing], [the paper's search], [ours], [difference (se)]),
  rows("cytometry_held_out").map(r => (r.preprocessing, num3(r.paper), num3(r.ours), [#num3(r.difference) (#num3(r.se))])),
  "10_cytometry",
)[The mean log likelihood of a held-out cell. Higher is better.] <held-out>

*Speed.* On simulated designs with up to #num0(highest(measured("search"), "p")) variables, our search takes #span("search") times as long as `GraphicalLassoCV`.
On real data it takes #span("real") times as long (@speed).

#sheet(
  ([Data], [seconds], [time / the lasso's], [edge F1], [the lasso's F1]),
  (measured("search") + measured("real")).map(r => (r.case, num(r.seconds), num(r.ratio), num(r.f1), num(r.lasso_f1))),
  "make bench",
)[Our search beside `GraphicalLassoCV`, on one thread. Real data have no true graph, and so no F1.] <speed>

== A posterior over graphs

#let (calibration, gaps, support) = ("calibration", "chain_against_enumeration", "cytometry_posterior").map(rows)
#let covered(kind) = { let r = one(calibration, kind: kind); [#percent(r.at("true")) ± #percent(r.se)] }
A Markov chain over colored graphs and $K$ gives every edge and tie a probability. On four variables, where
all the graphs can be scored, we can compare it with that complete answer. The chain walks on an
approximate score and corrects by simulation. Its largest miss is #gaps.map(r => [#num3(r.corrected) under the #r.prior.replace("uniform", "flat") prior (#num3(r.uncorrected) without the correction)]).join(", and "),
with Monte Carlo errors of up to #num3(highest(gaps, "se")). So at this size the correction matters little. To test its calibration we drew #facts.posterior.replicates graphs,
matrices and data sets from the prior. The 90% intervals covered #covered("diagonal") of the diagonal
entries. They covered #covered("off-diagonal") of the others, for which an interval that ends on an exact
zero covers more than its share. The probabilities of edges and ties roughly match how often they are true (@calibration).

#let large = rows("large_calibration")
#let astray = large.filter(r => calc.abs(float(r.at("true")) - float(r.q)) > 2 * float(r.se))
Above 12 variables the chain makes hundreds of moves on a fixed quadratic, and one fit accepts or refuses them all. Where the correction would then take most of
the time, it is left out, and the result says so. We tested that chain on 30 variables, with #facts.posterior.large_replicates draws from a prior that allows only edges within a band.
Of #large.len() bins of edges and vertex ties, #(large.len() - astray.len()) were true as often as claimed, within two standard errors, which reach #num(highest(large, "se")). The largest
gap among the others was #up(calc.max(0, ..astray.map(r => calc.abs(float(r.at("true")) - float(r.q)))), digits: 3).

#picture("calibration", "13_posterior", width: 80%)[Calibration on six variables, with two standard errors.] <calibration>

#let (pooled, alone) = (support.slice(0, 3), support.slice(3))
#let more = facts.cytometry_posterior
#let ties(table) = num0(table.map(r => float(r.at("edge tie", default: 0)) + float(r.at("vertex tie"))).sum())
== What the cytometry data support

#let moved(a, b) = where(rows("cytometry_support"), kind: "edge").filter(r => (float(r.at(a)) > 0.9) != (float(r.at(b)) > 0.9)).len()
The cells come from nine experimental conditions, each named for its reagent, which the paper pools. We use our default prior, and call a feature
_well supported_ if its probability exceeds 0.9 (@support).

- *No one graph is likely.* On the pooled cells, the probability of the best that we can find is
  #pooled.map(r => [#r.best_graph (#r.data)]).join(", ", last: " and ").
- *Symmetries are not established.* All #support.len() analyses together support #ties(support) ties. Our prior is cautious about small classes, so this is no evidence that there are none.
- *Taking logarithms changes the edges.* Each pooled analysis supports #num0(lowest(pooled, "edge")) to
  #num0(highest(pooled, "edge")) edges, and #more.always are common to all three. Standardizing moves #moved("centered", "standardized") across that line, which is Monte Carlo noise, and taking logarithms first moves #moved("standardized", "logged") (@pooled-edges).
- *Most edges come from pooling.* A single condition supports #num0(lowest(alone, "edge")) to
  #num0(highest(alone, "edge")), and all of them support #more.core.join(", ", last: " and ") (@conditions). Of the #pooled.last().edge pooled
  edges on logs, #more.only_pooled are supported in no condition. That is not only a matter of sample size:
  centering within conditions keeps every cell, and takes the single selected graph from #more.pooled_edges edges
  to #more.centered_edges.

So our search gains where the truth has a few large classes, and there are enough data to see them. At $n = 100$ the lasso often predicts
better than one selected graph, though not than the average of @prediction. Where there are no ties, colors cost little. These tools say how much of a selected graph to believe. But they have been tested mostly on the designs and the real data that shaped them.

#sheet(
  ([Data], $n$, [edges], [vertex ties], [edge ties], [likeliest tie], [best graph], [R-hat], [error]),
  support.map(r => (r.data, r.n, r.edge, r.at("vertex tie"), r.at("edge tie", default: "0"), num(r.likeliest_tie), r.best_graph.replace("too small to estimate", "too small"), num(r.floored_r_hat), num3(r.se))),
  "14_cytometry_posterior",
)[Well supported features in the pooled cells, and in each condition (logged). R-hat compares independent chains, here with a floor that allows for rare events, and should be at most 1.05. It and the Monte Carlo error are the largest over the edges and vertex ties. Leaving out the chain's correction changed no edge's probability in the first row by more than #up(more.change).] <support>
#picture("cytometry_edges", "14_cytometry_posterior")[Edge probabilities in the pooled cells.] <pooled-edges>
#picture("cytometry_conditions", "14_cytometry_posterior", width: 55%)[Edge probabilities within each condition, for the edges that any condition supports.] <conditions>
