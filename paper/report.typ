#import "data.typ": *

#let title = [A replication of _Bayesian model selection approach for colored graphical Gaussian models_]
#set document(title: title, author: "The cgm contributors")
#set page(paper: "a4", margin: (x: 2.1cm, y: 2cm), numbering: "1")
#set text(size: 10.5pt)
#set par(justify: true)
#set heading(numbering: "1")
#show heading: set block(above: 1.3em, below: 0.8em)
// Our own exhibits are lettered, so that "Table 4" always means the paper's.
#set figure(numbering: "A")
#show figure.caption: set text(size: 9pt)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure: set block(above: 1.2em, below: 1.2em)

#let small = range(1, 4).map(t => rows("table" + str(t)).map(r => r + (table: str(t)))).flatten()
#let (stars, table8, cells) = ("table4", "table8", "cytometry").map(rows)
#let selections = ("table5", "table6", "table7").map(rows).flatten()
#let by-drj = where(selections, estimator: "drj")
#let accuracy(p) = one(table8, p: p, estimator: "drj", measure: "Acc_all")
#let cytometry(method) = one(cells, preprocessing: "centered", method: method)
#let comparison = rows("comparison")
#let result(design, method) = one(comparison, n: "1000", design: design, method: method)
#let crossed(search, prior, design: "star 11") = one(rows("search_and_prior"), design: design, search: search, prior: prior)
#let hard = one(by-drj, column: "7.3")
#let spread(varied, size) = one(rows("cytometry_spread"), varied: varied, size: size)
#let scatter(varied, size) = [#num(spread(varied, size).mean, digits: 1) ± #num(spread(varied, size).std, digits: 1)]
#let reading(name) = one(rows("cytometry_readings"), reading: name)
#let against-lasso(start) = speed.filter(r => r.work.starts-with(start) and r.measure.contains("Lasso"))
#let pace(work) = one(speed, work: work).value
#let slope-gap = calc.max(..rows("consistency").map(r => calc.abs(float(r.slope) / float(r.theory) - 1)))
#let largest-z = calc.max(..("RJ_z", "DRJ_z").map(k => highest(small + stars, k)))

#align(center)[
  #text(size: 16pt, title)

  The `cgm` contributors
]

#block(fill: luma(243), inset: 9pt, radius: 3pt)[
  *This is a replication, and not the authors' work.* We rebuilt the method of Li, Gao and Massam @li
  from their text, with none of their code. Every number here is read from the workflow's files.
  Numbers marked _printed_ are theirs, and so are the names Table 1 to 8 and Figure 1 to 3. Our own
  exhibits have letters.
]

= Findings

The mathematics holds, and the samplers find the exact Bayes factors once one step is corrected. Three
results clearly do not replicate.

+ *One of the nine small selections.* In Table 7's third column the search finds the true colored graph in
  #percent(hard.colored) of our data sets, and the paper prints #percent(hard.printed).
+ *The larger star.* The search does much better than the paper reports: Acc#sub[all] is
  #num3(accuracy("11").mean) against #num3(accuracy("11").printed).
+ *The cytometry graph.* We get #cytometry("drj").edges edges in #cytometry("drj").edge_classes classes, and the
  paper prints #printed.cytometry.edges in #printed.cytometry.edge_classes. Over column orders, our counts are
  #scatter("order", "edges") and #scatter("order", "edge_classes") (mean ± standard deviation). Of the
  #cytometry("drj").chains decisions behind our graph, #cytometry("drj").stuck come from stuck chains, and so have
  an infinite error.

Beyond the paper, we give Bayes factors for any two graphs, a posterior over graphs, a prior that learns how
sparse and symmetric the graph is, and another search. The prior matters most. With accurate Bayes factors,
the paper's search finds the larger star exactly in #percent(crossed("paper", "paper").exact) of data sets under the
paper's prior, and in #percent(crossed("paper", "ours").exact) under ours. Our search finds it in
#percent(crossed("ours", "paper").exact) and #percent(crossed("ours", "ours").exact).

#figure(
  ruled(
    ([Claim], [Evidence], [Verdict]),
    left-columns: 3,
    (
      [The numbers of colored graphs], [counted by formula and by listing], overall(verdicts(rows("graph_counts"), "verdict")),
      [Theorem 5.1, consistency], [slopes within #num(100 * slope-gap, digits: 1)% of the theory], overall(verdicts(rows("consistency"), "verdict")),
      [Theorem 6.1], [derived again with sympy], exactly(facts.constants.theorem_holds),
      [Tables 1–4: RJ and DRJ find RN], [our largest miss is #num(largest-z, digits: 1) standard errors],
      overall(verdicts(small + stars, "RJ_against_RN", "DRJ_against_RN")),
      [Tables 1–3: the values], [the data sets were not published], [cannot be checked],
      [Table 4: RN], [closed forms], overall(verdicts(stars, "RN_verdict")),
      [Table 4: RJ], [pooled chains], overall(verdicts(stars, "RJ_verdict")),
      [Table 4: DRJ], [pooled chains], overall(verdicts(stars, "DRJ_verdict")),
      [Tables 5–7: inclusion probabilities], [#facts.tables_5_to_7.datasets data sets a column], overall(verdicts(by-drj, "IP12_verdict", "IP13_verdict", "IP23_verdict")),
      [Tables 5–7: percentages], [the share of true colored graphs], overall(verdicts(by-drj, "colored_verdict")),
      [Tables 5–7: timings], [other hardware and another language], [cannot be checked],
      ..("8", "11").map(p => ([Table 8: $p = #p$], [#facts.table_8.datasets data sets], overall(verdicts(where(table8, p: p, estimator: "drj"), "verdict")))),
      [Figure 3: edges and classes], [centered raw values, #spread("order", "edges").count column orders],
      overall(verdicts(where(rows("cytometry_spread"), varied: "order"), "verdict")),
      [#printed.cytometry.edges_in_common edges shared with Leppä-aho et al.], [neither list of edges is available], [cannot be checked],
    ),
  ),
  kind: table,
  caption: [A verdict for each claim.],
)

*The rule.* An exact number is _reproduced_ if it rounds to the printed one. A random claim _differs_ if any
of its $m$ numbers fails a two-sided test at the level $0.27% \/ m$, and otherwise _agrees within error_. So a
true claim is said to differ at most 0.27% of the time, which is the rate for one number at three standard
errors. Proportions get Fisher's exact test. Other numbers get a $t$ test that allows for the printed
rounding, and whose level is exact only for normal errors. So strict a rule misses small differences: to
agree within error is not to be confirmed.

= The method in brief

Let $X ~ N(0, K^(-1))$. A _colored graph_ $G$ sets some entries of $K$ to zero, and splits the vertices and
the edges into classes whose entries are equal @rcon. Given $G$, the colored G-Wishart prior and the
evidence for $n$ observations with scatter matrix $S$ are

$ p(K | G) = (|K|^((delta - 2) \/ 2) e^(-chevron.l K, D chevron.r \/ 2)) / (I_G (delta, D)), quad quad p(X | G) prop (I_G (delta + n, D + S)) / (I_G (delta, D)). $

The constant $I_G$ is rarely known. For two graphs that differ by one parameter, a _reversible jump_ chain
(RJ) hops between them by changing one entry of the Cholesky factor of $K$, and the ratio of the times
spent in the two estimates the Bayes factor. RJ still needs the prior constants. The _double_ reversible
jump (DRJ) cancels them with an auxiliary draw from the prior. RN is the exact value, where there is one.

The search starts with no edges. Regressions suggest edges, and DRJ decides whether to add each one, and
then whether to tie it to an existing class. Last, it tries to tie each vertex to earlier ones.

#picture("figure1", "01_colored_graphs", width: 88%)[The paper's Figure 1. Vertices with one letter are tied, and so are edges with one number. Gray ones are free.]
#picture("figure2", "01_colored_graphs", width: 42%)[Figure 2, as we read it from Table 4; the image is missing from our copy.]

= Constants and consistency

sympy derives the constant of each of these #rows("constants").len() graphs from its integral. The results
#if facts.constants.constants_agree [agree] else [*disagree*] with the library's closed forms, and the
symbolic one for Figure 1(e) #if facts.constants.theorem_holds [is] else [is *not*] Theorem 6.1 as printed.

Theorem 5.1 says that the true graph wins in the end. The log Bayes factor should grow like $n$ times a
divergence against a graph that underfits, and like $(Delta \/ 2) log n$ against one with $Delta$ needless
parameters. The fitted slopes, with their errors and the theory's values, are
#rows("consistency").map(r => [#num(r.slope, digits: 5) ± #num(r.se, digits: 5) (#num(r.theory, digits: 5))]).join(", ", last: " and ").
On noise-free data the first slope is #num(facts.consistency.noise_free, digits: 5).

#picture("consistency", "04_consistency", width: 78%)[Theorem 5.1 by experiment. The lines have the theory's slopes.]

= Bayes factors: Tables 1 to 4

Each of our estimates pools #facts.tables_1_to_3.chains independent chains of
#facts.tables_1_to_3.iterations steps, and takes its standard error (in brackets) from their spread. In
Tables 1–3 our data sets are not the paper's, so the two RN columns must differ. The printed values lie
between percentiles #num0(lowest(small, "printed_RN_percentile")) and
#num0(highest(small, "printed_RN_percentile")) of #facts.tables_1_to_3.datasets simulated data sets, so they
are plausible. Table 4 has no random data, and can be compared directly.

#let jump-row(r, digits) = (num(r.RN, digits: digits), with-se(r, "RJ", digits: digits), with-se(r, "DRJ", digits: digits), num3(r.printed_RN), with-se(r, "printed_RJ"), with-se(r, "printed_DRJ"))
#let jump-head = ([RN], [RJ], [DRJ], [printed RN], [printed RJ], [printed DRJ])
#sheet(([Table, column], ..jump-head, [percentile]), small.map(r => ([#r.table, #r.column], jump-row(r, 3), num0(r.printed_RN_percentile))), "06_tables_1_to_3")[Tables 1–3: Figure 1(c) against (e), (b) against (a), and (d) against (c).]
#picture("tables_1_to_3", "06_tables_1_to_3", width: 88%)[Tables 1–3: each estimate over its exact value, with two standard errors.]
#sheet(($K_(p p)$, ..jump-head), stars.map(r => (r.K_pp, jump-row(r, 4))), "07_table_4")[Table 4: Figure 2(a) against (b).]

= Selection: Tables 5 to 8

Section 6.2.1 says that its percentages count true _colored_ models, so we judge by the colored graph. Table
7's third column then does not replicate: the colors are right in #percent(hard.colored) of our data sets, and
the paper prints #percent(hard.printed). That would fit the rate of right edges, #percent(hard.edges), which we show
beside it. In this column the search first tries to tie two vertices that the data can hardly tell
apart, and it never undoes a tie. With accurate Bayes factors in place of DRJ, no rate moves by more than
#num(calc.max(..by-drj.map(r => calc.abs(float(r.colored) - float(one(selections, column: r.column, estimator: "auto").colored))))),
so the limit is the search and not the noise. One selection takes us
#num(pace("the paper's search, p = 3")) s; the paper prints #num0(lowest(by-drj, "printed_seconds")) to
#num0(highest(by-drj, "printed_seconds")) s.

#let estimator(r) = (drj: [DRJ], "auto": [accurate]).at(r.estimator)
#let inclusion = ("IP12", "IP13", "IP23")
#sheet(
  ([Column], [Bayes factors], [colors right], [edges right], [printed], [inclusion of 1:2, 1:3, 2:3], [printed]),
  left-columns: 2,
  selections.map(r => {
    let once(x) = if r.estimator == "drj" { x } else []
    (once(r.column), estimator(r), flagged(r, "colored"), num(r.edges), once(num(r.printed)), inclusion.map(k => flagged(r, k)).join([ ]), once(inclusion.map(k => num(r.at("printed_" + k))).join([ #h(3pt) ])))
  }),
  "08_tables_5_to_7",
)[Tables 5–7. An asterisk marks a value that differs from the printed one. The rate of right edges is not judged.]

On the stars, the paper's accuracy falls from #num3(accuracy("8").printed) to #num3(accuracy("11").printed)
as $p$ grows. Ours goes from #num3(accuracy("8").mean) to #num3(accuracy("11").mean). The printed inclusion
matrix misses true edges that are far too strong for an accurate Bayes factor to miss, so the fall
probably comes from the authors' estimates. We read the paper's brackets as standard deviations over data sets.

#let measures = ("d0", "dV", "dE", "Acc_all")
#sheet(
  ($p$, [], $d_0$, $d_V$, $d_E$, [Acc#sub[all]]),
  left-columns: 2,
  ("8", "11").map(p => {
    let line(e, mean, sd) = measures.map(m => one(table8, p: p, estimator: e, measure: m)).map(r => [#num3(r.at(mean)) (#num3(r.at(sd)))])
    (p, [DRJ], line("drj", "mean", "sd"), [], [accurate], line("auto", "mean", "sd"), [], [printed], line("drj", "printed", "printed_sd"))
  }),
  "09_table_8",
)[Table 8: means, and standard deviations over data sets.]
#picture("table_8_inclusion", "09_table_8", width: 66%)[The edge inclusion matrices of Section 6.2.2. The last vertex is the center.]

= Cytometry: Figure 3

The data are #facts.cytometry.cells cells @sachs. The paper states no preprocessing, so our headline
centers the raw values. On that scale DRJ's steps are far too long, and #cytometry("drj").stuck of the
#cytometry("drj").chains chains are stuck. Such a chain has no estimate, and its error is infinite. We let it
decide by its acceptance probabilities, and #facts.cytometry.wrong of all the decisions then go against the accurate
Bayes factor. The result has #cytometry("drj").edges edges in #cytometry("drj").edge_classes classes, against the
printed #printed.cytometry.edges in #printed.cytometry.edge_classes. Accurate Bayes factors give
#cytometry("auto").edges in #cytometry("auto").edge_classes.

Could stuck chains explain the paper's many classes? With plain counting, as the paper describes it, a
chain that never moves votes for the graph that it began in. But that gives #cytometry("counting").edges
edges in only #cytometry("counting").edge_classes classes, and no preprocessing gives more than
#num0(highest(cells.filter(r => r.method in ("drj", "counting", "auto")), "edge_classes")).

#let method-name = (drj: [the paper's, DRJ], counting: [the paper's, plain counting], "auto": [the paper's, accurate], ours: [ours], printed: [printed])
#sheet(
  ([Preprocessing], [Search], [edges], [edge\ classes], [vertex\ classes], [stuck\ chains], [shared with\ Leppä-aho], [shared with\ consensus]),
  left-columns: 2,
  cells.map(r => (r.preprocessing, method-name.at(r.method), r.edges, r.edge_classes, r.vertex_classes, if r.chains in ("", "0") [–] else [#r.stuck / #r.chains], r.with_leppa_aho, num0(r.with_consensus))),
  "10_cytometry",
)[The cytometry graphs. The graph of Leppä-aho et al. @leppa is _recomputed_, and has #facts.cytometry.HC edges where the paper quotes #printed.cytometry.edges_of_leppa_aho. The consensus network has #facts.cytometry.consensus. "Logged" values are then standardized.]
#picture("cytometry", "10_cytometry", width: 92%)[Our version of Figure 3, beside the graph of our own search. Both are on centered raw values. Nearly every decision behind the left one has an infinite error.]

One run of a random, greedy search is one draw. We repeated it with other seeds, and with the columns
shuffled, since the paper does not give their order. The verdict asks whether a printed count could be one more
shuffled run.

#let sizes = ("edges", "edge_classes", "vertex_classes")
#let size-head = ([edges], [edge classes], [vertex classes])
#let printed-row = sizes.map(k => [#printed.cytometry.at(k)])
#sheet(
  ([Varied], [runs], ..size-head),
  (
    ..(("seed", [the seed]), ("order", [the order, and the seed])).map(((key, name)) => (
      name, spread(key, "edges").count,
      sizes.map(k => [#scatter(key, k) (#spread(key, k).min to #spread(key, k).max)#if spread(key, k).verdict == "differs" [\*]]),
    )),
    ([printed], [], printed-row),
  ),
  "10_cytometry",
)[The spread of the headline counts: mean ± standard deviation, and range. An asterisk marks a count that differs from the printed one.]

The text screens added edges and tied vertices by a likelihood-ratio test, and says nothing of tied edges. If they
are screened too, we get #reading("tied edges screened too").edge_classes edge classes, and if AIC decides them,
#reading("tied edges by AIC").edge_classes. So a test on tied edges could account for the paper's
#printed.cytometry.edge_classes classes. It does not account for its #printed.cytometry.edges edges: no reading gives fewer than
#num0(lowest(rows("cytometry_readings"), "edges")). We chose these readings after seeing the printed counts, so the
literal one stays our headline.

#sheet(
  ([Reading], ..size-head),
  (..rows("cytometry_readings").map(r => (r.reading, sizes.map(k => r.at(k)))), ([printed], printed-row)),
  "10_cytometry",
)[Readings that the paper leaves open, on raw values in the file's order, with accurate Bayes factors.]

To compare the two searches, we chose and fitted each graph on a random half of the cells, and scored it
on the other half.

#sheet(
  ([Preprocessing], [the paper's search], [ours], [difference (se)]),
  rows("cytometry_held_out").map(r => (r.preprocessing, num3(r.paper), num3(r.ours), [#num3(r.difference) (#num3(r.se))])),
  "10_cytometry",
)[The mean log likelihood of a held-out cell. Higher is better.]

= Errata

#let absolute = rows("absolute_value").first()
We confirmed each of these. `docs/departures.md` also lists where the paper is silent, and how we read it.

- *Step 3.4.* The absolute value under the root hides a completion that has left the cone. In Table 4's
  first column it gives #with-se(absolute, "absolute", digits: 4), where rejecting the move gives
  #with-se(absolute, "rejected", digits: 4) and the exact value is #num4(absolute.RN). The printed table
  shows no bias of that size, so the authors' code may differ from their text.
- *Equation (1).* A positive $delta$ is not enough. For $k$ isolated vertices of one color the integral
  diverges when $delta <= 2 - 2 \/ k$.
- *Section 5.* The second condition for overfitting admits a class that ties a true edge to a false one.
  Such a graph underfits. The theorem stands.
- *Table 6, column 3.* The matrix has the eigenvalue #num3(facts.tables_5_to_7.eigenvalue). We set
  $K_(1 2) = 0$, as its inclusion probabilities imply.
#for r in facts.tables_5_to_7.impossible [- *Table #r.column.split(".").join(", column ").* The percentage #r.printed is impossible. The printed inclusion
  probabilities put one edge wrong in #percent(1 - r.ceiling) of the data sets, so it is at most #r.ceiling.]
#if facts.tables_5_to_7.repeated [- *Table 7.* Its timings are those of Table 6.]
- *Section 6.2.2.* The spokes run to $i = p - 1$, not $p$, and Acc#sub[all] swaps its two counts of classes.

= Beyond the paper: evidence and search

#let coverage = rows("coverage")
#let random = coverage.filter(r => float(r.se) > 0)
Simulation gives $I_G$ itself, and so the Bayes factor of any two graphs. We use importance sampling where a pilot
run finds the weights' tail light, and a bridge @bridge where it is heavy. On Table 4 this reaches a given error at least
#num0(lowest(speed.filter(r => r.work.starts-with("Table 4")), "value")) times faster than our DRJ.

We tested its errors on #coverage.map(r => r.graph).dedup().len() graphs whose constants we know exactly, with the closed forms
switched off. Each had $delta = 3$ and 10, three choices of $D$, and #facts.evidence.seeds seeds. In
#(coverage.len() - random.len()) of these #coverage.len() cases the proposal is exact. In the others, two standard errors covered the truth
in #percent(values(random, "covered").sum() / random.len()) of the runs, and in #percent(lowest(random, "covered")) in the worst case. The
largest mean miss of a case was #num(highest(random, "z"), digits: 1) of its own standard errors, and none exceeded
#num3(highest(random, "mean_miss")). On #rows("evidence").len() easier constants, with up to
#num0(highest(rows("evidence"), "dim")) parameters, the coverage was #percent(lowest(rows("evidence"), "covered")) to #percent(highest(rows("evidence"), "covered")).

#sheet(
  ([Graph], [parameters], [$delta = 3$: #h(4pt) $r = 0$], [0.5], [0.9], [$delta = 10$: #h(4pt) $r = 0$], [0.5], [0.9]),
  coverage.chunks(6).map(part => (part.first().graph, part.first().dim, part.map(r => if float(r.se) > 0 [#percent(r.covered) (#num(r.z, digits: 1))] else [exact]))),
  "11_evidence",
)[How often two standard errors cover the exact $log I_G (delta, D)$, with $D_(i j) = r^(|i - j|)$. In brackets, the mean miss in its own standard errors.]

Our search climbs the posterior from several starts, with moves that add, drop, recolor, merge and split.
Its prior over graphs learns how many colors there are @gnedin. We chose its defaults on the designs
below, with other seeds. We compare it with itself without colors, with scikit-learn's `GraphicalLassoCV`,
and with the paper's search, which gets accurate Bayes factors. There are
#facts.comparison.sizes.zip(facts.comparison.datasets).map(((n, m)) => [#m data sets at $n = #n$]).join(" and ").

#let methods = ("ours", "uncolored", "paper", "lasso")
#sheet(
  ($n$, [Design], [exactly right], [Acc#sub[all]], [edge F1], [Kullback–Leibler loss]),
  left-columns: 2,
  where(comparison, method: "ours").sorted(key: r => int(r.n)).map(r => {
    let four(key, digits) = methods.map(m => num(one(comparison, n: r.n, design: r.design, method: m).at(key), digits: digits).trim("0", at: start, repeat: false)).map(x => box(width: (digits + 2.4) * 0.5em, x)).join()
    (r.n, r.design, four("exact", 2), four("Acc_all", 2), four("F1", 2), four("KL", 3))
  }),
  "12_comparison",
)[In each group of four: ours, ours without colors, the paper's search, and the lasso.]
#picture("comparison", "12_comparison", width: 88%)[The same means, with two standard errors.]

Our method differs from the paper's in both its search and its prior, so on the stars we ran all four pairings.
Under the paper's flat prior a false graph nearly always beats the truth, and the more thorough search gains nothing.

#let whose = (paper: [the paper's], ours: [ours])
#sheet(
  ([Design], [Search], [Prior], [exactly right], [Acc#sub[all]], [edge F1], [loss]),
  left-columns: 3,
  rows("search_and_prior").map(r => (r.design, whose.at(r.search), whose.at(r.prior), with-se(r, "exact", digits: 2), num3(r.Acc_all), num3(r.F1), num4(r.KL))),
  "12_comparison",
)[Both searches under both priors, on the same #facts.comparison.datasets.last() data sets of $n = #facts.comparison.sizes.last()$.]

#let plain(method) = result("no symmetry 15", method)
#let losses = rows("comparison_losses")
#let lost(measure) = facts.comparison.sizes.map(n => (n, where(losses, measure: measure, n: str(n)).map(r => r.design).dedup())).filter(((n, found)) => found != ()).map(((n, found)) => [at $n = #n$, #found.join(", ", last: " and ")]).join("; ", default: [nowhere])
With no symmetry at $n = 1000$, our loss is #num(float(plain("ours").KL) / float(plain("uncolored").KL)) times
that of the search without colors, and our edge F1 is #num(plain("ours").F1) against the lasso's
#num(plain("lasso").F1).

*Where we lose.* Ties between close values are guesses, and our prior is cautious about small classes, so it misses the paired design.
These are the designs on which another method beats ours by over two standard errors of the paired difference. This is no verdict, and a few may be here by chance.

- In the loss: #lost("KL").
- In Acc#sub[all]: #lost("Acc_all").
- In exact recovery: #lost("exact").
- In edge F1: #lost("F1").

*Speed.* On cycles of one color, the easiest case, our search takes #num(lowest(against-lasso("select, cycle"), "value")) to
#num(highest(against-lasso("select, cycle"), "value")) times as long as `GraphicalLassoCV`. On real data it takes
#num(lowest(against-lasso("select, real"), "value"), digits: 1) to #num(highest(against-lasso("select, real"), "value"), digits: 1) times as long.

#sheet(([Work], [Measure], [Value]), left-columns: 2, speed.filter(r => r.measure.contains(regex("Lasso|rgwish"))).map(r => (r.work, r.measure, r.value)), "make bench")[Speed beside the peers, on one thread. `rgwish` is from BDgraph.]

= Beyond the paper: how sure are we?

#let (calibration, gaps, support) = ("calibration", "chain_against_enumeration", "cytometry_posterior").map(rows)
#let covered(kind) = { let r = one(calibration, kind: kind); [#percent(r.at("true")) ± #percent(r.se)] }
A Markov chain over colored graphs and $K$ gives every edge and tie a probability. On four variables, where
all the graphs can be scored, it is within #num3(highest(gaps, "corrected")) of that list. It walks on an
approximate score and corrects by simulation; without the correction the gap is
#num3(highest(gaps, "uncorrected")). To test its calibration we drew #facts.posterior.replicates graphs,
matrices and data sets from the prior. The 90% intervals covered #covered("diagonal") of the diagonal
entries. They covered #covered("off-diagonal") of the others, for which an interval that ends on an exact
zero covers more than its share.

#picture("calibration", "13_posterior", width: 80%)[Calibration on six variables, with two standard errors.]

#let (pooled, alone) = (support.slice(0, 3), support.slice(3))
#let more = facts.cytometry_posterior
#let ties(table) = num0(table.map(r => float(r.at("edge tie", default: 0)) + float(r.at("vertex tie"))).sum())
For the cytometry data, call a feature _well supported_ if its probability exceeds 0.9.

- *No one graph is likely.* On the pooled cells, the best that we can find has a probability of
  #pooled.map(r => [#r.best_graph (#r.data)]).join(", ", last: " and ").
- *Symmetries are not established.* The three pooled analyses support #ties(pooled) ties in all, and the
  #alone.len() single conditions #ties(alone).
- *Edges depend on the preprocessing.* Each pooled analysis supports #num0(lowest(pooled, "edge")) to
  #num0(highest(pooled, "edge")) edges, and #more.always are common to all three.
- *Most edges come from pooling.* A single condition supports #num0(lowest(alone, "edge")) to
  #num0(highest(alone, "edge")), and all of them support #more.core.join(", ", last: " and "). Of the pooled
  edges on logs, #more.only_pooled are supported in no condition. That is not only a matter of sample size:
  centering within conditions keeps every cell, and takes the selected graph from #more.pooled_edges edges
  to #more.centered_edges.

#sheet(
  ([Data], $n$, [edges], [vertex ties], [edge ties], [likeliest tie], [best graph], [R-hat], [error]),
  support.map(r => (r.data, r.n, r.edge, r.at("vertex tie"), r.at("edge tie", default: "0"), num(r.likeliest_tie), r.best_graph.replace("too small to estimate", "too small"), num(r.r_hat), num3(r.se))),
  "14_cytometry_posterior",
)[Well supported features in the pooled cells, and in each condition (logged). The last columns are the largest R-hat and Monte Carlo error. Leaving out the chain's correction changed no edge's probability in the first row by more than #num(more.change).]
#picture("cytometry_edges", "14_cytometry_posterior")[Edge probabilities in the pooled cells.]
#picture("cytometry_conditions", "14_cytometry_posterior", width: 80%)[Edge probabilities within each condition, for the edges that any condition supports.]

#set text(size: 9pt)
#bibliography("references.bib", title: [References])
