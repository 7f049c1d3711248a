#import "results.typ": *

= Results

We take the claims of @verdicts in order. @why then asks why three of them fail.

== The two theorems

The computer algebra package sympy derives the constant of each of the #rows("constants").len() graphs in Figures 1 and 2 from its integral. The results
#if facts.constants.constants_agree [agree] else [*disagree*] with the library's closed forms, and the
symbolic one for Figure 1(e) #if facts.constants.theorem_holds [is] else [is *not*] Theorem 6.1 as printed.

#let slope = rows("consistency").first()
Theorem 5.1 says that the Bayes factor prefers the true graph to any other, with a probability that tends to 1. The paper
shows no experiment for it, so we made one, with Figure 1(c) as the truth. Against a graph that _underfits_, and so cannot hold the
true $K$, the log Bayes factor should grow like $n$ times a Kullback–Leibler divergence. Against one that _overfits_, with
$Delta$ needless parameters, it should grow like $(Delta \/ 2) log n$. Both rates appear (@rates). The fitted slopes, with their errors and the theory's values, are
#rows("consistency").map(r => [#num(r.slope, digits: 5) ± #num(r.se, digits: 5) (#num(r.theory, digits: 5))]).join(", ", last: " and ").
The first is #num(calc.abs(float(slope.slope) - float(slope.theory)) / float(slope.se), digits: 1) standard errors off, which is close to the rule's limit (@rules). That is probably the chance of our data sets: with
$S = n K^(-1)$ in their place and a huge $n$, the rate is #num(facts.consistency.noise_free, digits: 5), as the theory says.

#picture("consistency", "04_consistency", width: 78%)[Theorem 5.1 by experiment. The lines have the theory's slopes.] <rates>

== Bayes factors: Tables 1 to 4

Do the chains find the exact Bayes factor? Tables 1–3 ask this on three vertices, for adding an edge, freeing a tied edge and
freeing a tied vertex. Table 4 asks it for freeing the center of a star. Each of our estimates pools #facts.tables_1_to_3.chains independent chains of
#facts.tables_1_to_3.iterations steps, and takes its standard error (in brackets) from their spread. In
Tables 1–3 our data sets are not the paper's, so the two RN columns must differ. The printed values lie
between percentiles #num0(lowest(small, "printed_RN_percentile")) and
#num0(highest(small, "printed_RN_percentile")) of #facts.tables_1_to_3.datasets simulated data sets, so each
is plausible. Together they run high, with a mean percentile of #num0(values(small, "printed_RN_percentile").sum() / small.len()), which we cannot explain. Our own estimates scatter around their
exact values as their errors say they should (@small-jumps and @scatter), and DRJ's errors are typically
#num(median(small.map(r => float(r.DRJ_se) / float(r.RJ_se))), digits: 1) times those of RJ.

#let jump-row(r, digits) = (num(r.RN, digits: digits), with-se(r, "RJ", digits: digits), with-se(r, "DRJ", digits: digits), num3(r.printed_RN), with-se(r, "printed_RJ"), with-se(r, "printed_DRJ"))
#let jump-head = ([RN], [RJ], [DRJ], [printed RN], [printed RJ], [printed DRJ])
#sheet(([Table, column], ..jump-head, [percentile]), small.map(r => ([#r.table, #r.column], jump-row(r, 4), num0(r.printed_RN_percentile))), "06_tables_1_to_3")[Tables 1–3: Figure 1(c) against (e), (b) against (a), and (d) against (c). The last column places the printed RN among simulated data sets.] <small-jumps>
#picture("tables_1_to_3", "06_tables_1_to_3", width: 88%)[Tables 1–3: each estimate over its exact value, with two standard errors.] <scatter>

Table 4 has no random data, since it sets $S = n K^(-1)$, and so it can be compared directly (@star-jumps). Our exact
values round to the printed ones. The printed estimates are close to them too, except that DRJ's first is #num3(stars.first().printed_DRJ)
for an exact #num4(stars.first().RN). That is about four of its stated errors, and so near the rule's limit that another run of ours
can tip the verdict. At so small a Bayes factor a chain makes few
visits to the larger graph, and can easily understate its error.

#sheet(($K_(p p)$, ..jump-head), stars.map(r => (r.K_pp, jump-row(r, 4))), "07_table_4")[Table 4: Figure 2(a) against (b). $K_(p p)$ is the center's true value, and the leaves have 1.] <star-jumps>

== Selection: Tables 5 to 8

How often does the whole search find the truth, with the paper's chains of #facts.tables_5_to_7.iterations steps? Tables 5–7 try nine matrices on three variables, with $n = 100$. They give the
percentage of data sets in which it does, and each edge's _inclusion probability_, the share in which that edge is selected. The paper's
Section 6.2.1 says that the percentages count true _colored_ models, so we judge by the colored graph, although it
also speaks of the true "graphical structure". Eight of the nine
columns agree within error (@selections). The largest gap among them is in Table 6, column 1, whose weak edges we often lose:
#percent(one(by-drj, column: "6.1").colored) are right, against #percent(one(by-drj, column: "6.1").printed).

Table 7, column 3 does not replicate. The colors are right in #percent(hard.colored) of our data sets, and
the paper prints #percent(hard.printed). The true diagonal is
#printed.table7.columns.last().K.enumerate().map(((i, row)) => str(row.at(i))).join(", ", last: " and "). The search first tries the false tie of the first two
vertices, which the data can hardly refute, and it never undoes a tie. With the last two variables swapped it is right more often than not, as an exercise in
notebook 8 shows. With accurate Bayes factors in place of DRJ, no rate moves by more than
#num(calc.max(..by-drj.map(r => calc.abs(float(r.colored) - float(one(selections, column: r.column, estimator: "auto").colored))))),
so the limit is the search and not the noise. One selection takes us
#num(pace("the paper's search, p = 3")) s; the paper prints #num0(lowest(by-drj, "printed_seconds")) to
#num0(highest(by-drj, "printed_seconds")) s.

#let estimator(r) = (drj: [DRJ], "auto": [accurate]).at(r.estimator)
#let inclusion = ("IP12", "IP13", "IP23")
#sheet(
  ([Column], [Bayes factors], [edges\ right], [edge classes\ right], [all colors\ right], [printed], [inclusion of 1:2, 1:3, 2:3], [printed inclusion]),
  left-columns: 2,
  selections.map(r => {
    let once(x) = if r.estimator == "drj" { x } else []
    (once(r.column), estimator(r), num(r.edges), num(r.edge_classes), flagged(r, "colored"), once(num(r.printed)), inclusion.map(k => flagged(r, k)).join([ ]), once(inclusion.map(k => num(r.at("printed_" + k))).join([ #h(3pt) ])))
  }),
  "08_tables_5_to_7",
)[Tables 5–7. An asterisk marks a value that differs from the printed one. Only the rate of wholly right graphs is set against the printed percentage. Column 6.3 uses our repaired matrix (@errata).] <selections>

Table 8 tries stars of one vertex color and one edge color, on 8 and 11 vertices, with $n = 1000$. It gives partial credit:
$d_0$ for the zeros, $d_V$ and $d_E$ for the ties of vertices and of edges, and Acc#sub[all] for their mean, each between 0 and 1.
The paper's accuracy falls from #num3(accuracy("8").printed) to #num3(accuracy("11").printed)
as $p$ grows. Ours goes from #num3(accuracy("8").mean) to #num3(accuracy("11").mean) (@stars), although only #percent(facts.table_8.exact) of our graphs on the larger star are exactly right. Most of the
printed fall is in $d_V$, the ties of vertices. The printed inclusion
matrix (@inclusion) also misses spokes that are far too strong for an accurate Bayes factor to miss, and we miss none. Pooled over the spokes, that rate differs too. The verdicts read the table's brackets as standard deviations over data sets, against its caption (@errata).
Taken as standard errors, they would be wide enough to hide the differences.

#let measures = ("d0", "dV", "dE", "Acc_all")
#sheet(
  ($p$, [], $d_0$, $d_V$, $d_E$, [Acc#sub[all]]),
  left-columns: 2,
  ("8", "11").map(p => {
    let line(e, mean, sd) = measures.map(m => one(table8, p: p, estimator: e, measure: m)).map(r => [#num3(r.at(mean)) (#num3(r.at(sd)))#if mean == "mean" and r.verdict == "differs" [\*] else [#hide[\*]]])
    (p, [DRJ], line("drj", "mean", "sd"), [], [accurate], line("auto", "mean", "sd"), [], [printed], line("drj", "printed", "printed_sd"))
  }),
  "09_table_8",
)[Table 8: means, and standard deviations over data sets. An asterisk marks a mean that differs from the printed one.] <stars>
#picture("table_8_inclusion", "09_table_8", width: 80%)[The edge inclusion matrices of Section 6.2.2. The last vertex is the center.] <inclusion>

== Cytometry: Figure 3

The data are 11 signaling proteins in #facts.cytometry.cells cells @sachs. Here the paper adds a _screen_: an added edge or a tied
vertex must first pass a likelihood-ratio test. It states no preprocessing, so our main run only
centers the raw values. With our rule for stuck chains, it gives #cytometry("drj").edges edges in #cytometry("drj").edge_classes classes (@cell-graphs), against the
printed #printed.cytometry.edges in #printed.cytometry.edge_classes. Accurate Bayes factors give
#cytometry("auto").edges in #cytometry("auto").edge_classes (@cells).

Of the DRJ run's #cytometry("drj").chains chains, #cytometry("drj").stuck are stuck, or #stuck-share(cytometry("drj")), and #facts.cytometry.wrong of its decisions go against the accurate
Bayes factor. On the raw scale DRJ's steps are far too long#for run in standardized [, but that is not the main cause: on standardized values #stuck-share(run) still
stick]. With so many cells, few decisions are close. Our graph shares #cytometry("drj").with_leppa_aho edges with that of Leppä-aho et al. @leppa, where the paper
counts #printed.cytometry.edges_in_common, but we had to recompute their graph, so these are not the same comparison.

Could stuck chains explain the paper's many classes? With plain counting, as the paper describes it, a
chain that never moves votes for the graph that it began in. That gives #cytometry("counting").edges
edges in only #cytometry("counting").edge_classes classes, and no run of the paper's search in @cells has more than
#num0(highest(cells.filter(r => r.method in ("drj", "counting", "auto")), "edge_classes")).

#let method-name = (drj: [the paper's, DRJ], counting: [the paper's, plain counting], "auto": [the paper's, accurate], ours: [ours], printed: [printed])
#sheet(
  ([Preprocessing], [Search], [edges], [edge\ classes], [vertex\ classes], [stuck\ chains], [shared with\ Leppä-aho], [shared with\ consensus]),
  left-columns: 2,
  cells.map(r => (r.preprocessing, method-name.at(r.method), r.edges, r.edge_classes, r.vertex_classes, if r.chains in ("", "0") [–] else [#r.stuck / #r.chains], r.with_leppa_aho, num0(r.with_consensus))),
  "10_cytometry",
)[The cytometry graphs. The graph of Leppä-aho et al. @leppa is _recomputed_, in its hill-climbing version, and has #facts.cytometry.HC edges where the paper quotes #printed.cytometry.edges_of_leppa_aho. The consensus network, which biologists accept @sachs, has #facts.cytometry.consensus. #if standardized != () ["Logged" values are then standardized.] "Ours" is the search of #beyond.] <cells>
#picture("cytometry", "10_cytometry", width: 92%)[Our version of Figure 3, beside the graph of our own search. Both are on centered raw values. Nearly every decision behind the left one has an infinite error, though few went the wrong way.] <cell-graphs>

One run of a random, greedy search is one draw. We repeated it with other seeds, and with the columns
shuffled, since the paper does not give their order. The verdict asks whether a printed count could be one more
shuffled run (@spread). The printed #printed.cytometry.edges edges are fewer than in any of our runs, but the rule's verdict on them is
"#spread("order", "edges").verdict". On the #printed.cytometry.edge_classes classes it is "#spread("order", "edge_classes").verdict", for these runs have at most #spread("order", "edge_classes").max. Our main run is the first of the seeds.

#let sizes = ("edges", "edge_classes", "vertex_classes")
#sheet(
  ([Varied], [runs], [edges], [edge classes], [vertex classes]),
  (
    ..(("seed", [the seed]), ("order", [the order, and the seed])).map(((key, name)) => (
      name, spread(key, "edges").count,
      sizes.map(k => [#scatter(key, k) (#spread(key, k).min to #spread(key, k).max)#if spread(key, k).verdict == "differs" [\*]]),
    )),
    ([printed], [], sizes.map(k => [#printed.cytometry.at(k)])),
  ),
  "10_cytometry",
)[The spread of the counts: mean ± standard deviation, and range. An asterisk marks a count that differs from the printed one.] <spread>

#place.flush()
#include "readings.typ"

= Errata <errata>

We confirmed each of these. `docs/departures.md` also lists where the paper is silent, and how we read it.

- *Step 3.4.* The absolute value under the root hides a completion that has left the cone. For the
  first Bayes factor of Table 4 it gives #with-se(absolute, "absolute", digits: 4), where rejecting the move gives
  #with-se(absolute, "rejected", digits: 4) and the exact value is #num4(absolute.RN). Its four values come out
  #inflation.map(x => num(x, digits: 1)).join(", ", last: " and ") times too large. The printed table
  shows no bias of that size, so the authors' code may differ from their text.
- *Equation (1).* A positive $delta$ is not enough. For $k$ isolated vertices of one color the integral
  diverges when $delta <= 2 - 2 \/ k$.
- *Section 5.* The definition of an overfitting graph asks only that the _true_ edges within each class be equal. So it admits a class that
  ties a true edge to a false one, and such a graph underfits. The proof also says that an underfitting graph has fewer parameters than the truth,
  which it need not, and reverses the sign of the $chi^2$ degrees of freedom. None of this harms the theorem.
- *Section 6.2.1.* The text puts the inclusion of false edges below 0.08, and Table 5 prints #printed.table5.columns.at(1).inclusion_12_13_23.last().
- *Table 6, column 3.* The matrix has the eigenvalue #num3(facts.tables_5_to_7.eigenvalue). We set
  $K_(1 2) = 0$, as its inclusion probabilities imply.
#for r in facts.tables_5_to_7.impossible [
  - *Table #r.column.split(".").join(", column ").* The percentage #r.printed is impossible. The printed inclusion
    probabilities put one edge wrong in #percent(1 - r.ceiling) of the data sets, so it is at most #r.ceiling.
]
#if facts.tables_5_to_7.repeated [- *Table 7.* Its timings are those of Table 6.]
- *Section 6.2.2.* Setting $K_(i p) = 0.3$ for $i$ up to $p$ would overwrite the center's diagonal, so we stop at $p - 1$. The formula for
  Acc#sub[all] counts the classes by $s$ and $t$, where the text has defined $t$ and $k$.
- *Table 8.* Its brackets cannot be the standard errors of means. A mean of 20 values between 0 and 1 has a standard error of at
  most #num3(0.5 / calc.sqrt(19)), and one bracket is #printed.table8.at("p=11").dV.last().
