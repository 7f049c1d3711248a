#import "results.typ": *

#let title = [A replication of _Bayesian model selection approach for colored graphical Gaussian models_]
#set document(title: title, author: "The cgm contributors")
#set page(paper: "a4", margin: (x: 2.1cm, y: 2cm), numbering: "1")
#set text(size: 10.5pt)
#set par(justify: true)
#set heading(numbering: "1.1", supplement: [Part])
#show heading: set block(above: 1.3em, below: 0.8em)
// Our own exhibits are lettered, so that "Table 4" always means the paper's.
#set figure(numbering: "A", supplement: [Exhibit])
#show figure.caption: set text(size: 9pt)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure: set block(above: 1.2em, below: 1.2em)

#align(center)[
  #text(size: 16pt, title)

  The `cgm` contributors
]

#include "verdicts.typ"

#block(fill: luma(243), inset: 9pt, radius: 3pt)[
  *This is a replication, and not the authors' work.* Our figures are read from the workflow's files.
  Numbers marked _printed_ are theirs, and so are the names Table 1 to 8, Figure 1 to 3, and the numbered sections,
  steps and theorems that we cite from their paper. Ours are Parts, and lettered Exhibits.
  #if not whole [

    This is the replication part. The full report, from `make`, adds our own methods, and two more
    preprocessings of the cytometry data. @why is quoted from that longer run.
  ]
]

#block(inset: (x: 1cm))[
  #set text(size: 9.8pt)
  *Abstract.* A colored graphical model sets some entries of a Gaussian precision matrix to zero, and others equal
  to each other. Li, Gao and Massam @li choose such a model by a greedy search, whose Bayes factors come from a double
  reversible jump chain. We rebuilt their method from the text alone, and repeated every experiment. We confirm their formula for a normalizing constant, our experiment agrees with their theorem on consistency, and we reproduce the
  #stars.len() exact Bayes factors that can be checked. The chains find the exact values, but one move must first be corrected: as printed, it inflates those
  Bayes factors about #num0(median(inflation))-fold.
  Besides that, three results do not replicate from the text. One of nine small models is recovered in #percent(hard.colored) of data sets, and
  not #percent(hard.printed). On a star of 11 vertices the search does better than reported, scoring
  #num3(accuracy("11").mean) out of 1 against #num3(accuracy("11").printed). And on cytometry data we get
  #cytometry("drj").edges edges in #cytometry("drj").edge_classes classes of equal ones, against #printed.cytometry.edges in #printed.cytometry.edge_classes. On those data, #cytometry("drj").stuck of our #cytometry("drj").chains chains were stuck in one graph, and so gave no size
  for their Bayes factor. A fallback rule of our own decided all but #facts.cytometry.wrong of those comparisons rightly.
  We then ran #reading-count readings of the text, some with the sampler that it cites, on all the printed results. One that we chose afterward fits the small model, and comes near each cytometry count. None accounts for the star. We conclude that the corrected estimator is
  valid but can stick, and that the search depends on the order of the variables.
  #if whole [We then add Bayes factors for any two graphs, another search, a prior that learns its scale, a posterior over graphs, an averaged estimate for prediction, and ties of partial correlations, known symmetries, twins, groups and blocks.]
]

= Introduction

For a Gaussian vector, a zero in the precision matrix $K$, the inverse of the covariance, means that two variables are
independent given the rest. Drawing the other entries as edges gives a graphical model. With many variables and few
observations, even a sparse $K$ is hard to estimate. Højsgaard and Lauritzen @rcon proposed to constrain it further, by
_tying_ entries to each other. Ties are natural where variables come in mirrored pairs or interchangeable groups, and each
true tie saves a parameter. Tied vertices or edges are drawn in one color.

Choosing a colored graph from data is hard for two reasons. There are very many: over #calc.quo(printed.colored_graph_counts.at("p=5"), 1000000) million on
only five variables. And the Bayesian evidence for each is a ratio of integrals that have no general formula. Li, Gao and
Massam @li offer what they describe as the first efficient Bayesian method for this choice. They support it with two
theorems, eight tables of simulations, and an analysis of protein signaling.

Anyone who wants to use the method, or to compare with it, must know whether the published description suffices to
rebuild it, and whether the rebuilt method behaves as reported. That is our question. We had none of the authors' code
or simulated data, and we did not contact them.

= The method

== Model and prior

Let $X ~ N(0, K^(-1))$ have $p$ entries. A _colored graph_ $G$ sets some entries of $K$ to zero, and splits the vertices and
the edges into _classes_ whose entries are equal. The positive definite matrices that obey $G$ form a cone. On it, the
colored G-Wishart prior @massam, and the evidence for $n$ observations with the scatter matrix $S = sum x x^top$, are

$ p(K | G) = (|K|^((delta - 2) \/ 2) e^(-chevron.l K, D chevron.r \/ 2)) / (I_G (delta, D)), quad quad p(X | G) prop (I_G (delta + n, D + S)) / (I_G (delta, D)). $

Here $chevron.l K, D chevron.r = sum_(i j) K_(i j) D_(i j)$, and $I_G$ is the integral of the numerator over the cone. The
first formula is the paper's equation (1). It takes $delta = 3$ and $D = I$, and gives all graphs the same prior probability.
The Bayes factor of two graphs is the ratio of their evidences. Where all four constants have formulas, the paper calls
this exact value RN. The paper's examples are in @small-graphs and @two-stars, and its Theorem 6.1 is the formula for Figure 1(e). We write
1:2 for the edge between the vertices 1 and 2.

#picture("figure1", "01_colored_graphs", width: 88%)[The paper's Figure 1. Vertices with one letter are tied, and so are edges with one number. Gray ones are not tied.] <small-graphs>
#picture("figure2", "01_colored_graphs", width: 42%)[Figure 2, as we read it from Table 4; the image is missing from our copy. A star's edges are its _spokes_.] <two-stars>

== Bayes factors by jumps

Write $K = Phi^top Phi$, with $Phi$ upper triangular. The first entry of each class in $Phi$ is _free_. The others are then
forced, row by row, by the zeros and ties, which is called _completion_. For a vertex tied to an earlier one with the
value $theta$, it gives

$ Phi_(i i) = sqrt(theta - sum_(k < i) Phi_(k i)^2). $

If the number under the root is negative, no matrix in the cone has these free entries, and a chain that proposed them
must reject its move.

Two graphs are _neighbors_ if the larger, $G_1$, has one more free entry $Phi_(i j)$ than the smaller, $G_0$. A _reversible
jump_ chain (RJ) @green hops between them, and the ratio of the times that it spends in the two estimates the Bayes factor.
To go up, it proposes $Phi_(i j)^*$ from a normal density $q$ with the standard deviation $sigma = 0.5$. That is centered on the entry's completed value, and
cut off at zero for a vertex. The chain then completes $Phi^*$,
and accepts with the probability $min(1, R)$, where

$ R = (f_1 (Phi^*)) / (f_0 (Phi) thin q(Phi_(i j)^*)) dot (I_(G_0) (delta, D)) / (I_(G_1) (delta, D)). $

Each $f$ is the posterior density of a graph's free entries, without its constant. The _double_ reversible jump (DRJ)
@lenkoski avoids the last factor. It draws a second matrix from the prior of $G_1$ and moves it down, so that both
constants appear on both sides of the ratio, and cancel. Where that move ties a vertex, the paper's Step 3.4
prints the completion with an absolute value, as $|theta - sum_(k < i) Phi_(k i)^2|^(1\/2)$, and so never rejects.
We call a chain _stuck_ if it makes no round trip between its graphs. It then has no estimate, and its error is infinite.
The paper does not discuss this. In place of its plain counting, we let a stuck chain choose the graph into which moves are on average likelier to be accepted. We use this
fallback in all our runs of the paper's search, unless we say otherwise.

== The search

The search starts with no edges and no ties. It regresses each variable on the others, and takes each coefficient that is
significant at 5% as a candidate edge. DRJ decides whether to add the edge, and then whether to tie it to each existing class
in turn. Last, it tries to tie each vertex to the earlier ones. A candidate wins if its Bayes factor exceeds 1. The first
tie that wins is taken, and no step is ever undone.

== How we replicated it

We wrote the method in Python, and ran each experiment at the paper's sizes and settings. The paper only cites its sampler
for $K$. Our main runs use our own, which is exact where the graph allows and otherwise a Markov chain, and @why tries a reconstruction of theirs. We depart from the text
where it is wrong (@errata). Where it is silent we made a choice. We state the main ones beside the results, and list all in the
compendium's `docs/departures.md`. To separate the search
from the noise of DRJ, we also run it with _accurate_ Bayes factors: formulas where they exist, and otherwise
simulated constants with small, tested errors (see #beyond). All seeds are fixed.

This report is a part of the compendium `cgm`, version 0.1.0, whose repository holds the library, the notebooks and
the exact versions of all packages, in `requirements.lock`. It has no archived copy yet. There, `make paper` recomputes
the replication, and `make` the whole report, apart from the timings, which come from `make bench`. Captions name the notebook
behind each exhibit.

== How we judged it <rules>

An exact number is _reproduced_ if it rounds to the printed one. A random claim _differs_ if any
of its $m$ numbers fails a two-sided test at the level $0.27% \/ m$, and otherwise _agrees within error_. So a
true claim is said to differ at most 0.27% of the time, which is the rate for one number at three standard
errors. Proportions get Fisher's exact test. Other numbers get a $t$ test that allows for the printed
rounding, and whose level is exact only for normal errors. So strict a rule misses small differences: to
agree within error is not to be confirmed.

*We did not fix this rule in advance.* Our first allowed every number three standard errors, however many there were and however roughly their errors were known. We replaced it after
a first run, and the new one is more lenient. @both-rules gives both verdicts wherever they disagree. Read those numbers as borderline. The three main failures differ under both rules.

#let both(label, table, prefix, ours, against) = disputed(table, prefix).map(r => (
  label(r), ..(ours, against).map(k => num(r.at(k), digits: if float(r.at(k)) < 0.1 { 5 } else { 3 })), r.at(prefix + "first_verdict"), r.at(prefix + "verdict"),
))
#figure(
  ruled(
    ([Number], [ours], [theory, or printed], [first rule], [present rule]),
    (
      both(r => [Theorem 5.1: the slope against Figure #r.rival], rows("consistency"), "", "slope", "theory"),
      ("RJ", "DRJ").map(k => both(r => [Table 4: #k at $K_(p p) = #r.K_pp$], stars, k + "_", k, "printed_" + k)),
      both(r => [Column #r.column: the percentage], by-drj, "colored_", "colored", "printed"),
      ("12", "13", "23").map(k => both(r => [Column #r.column: inclusion of #k.clusters().join(":")], by-drj, "IP" + k + "_", "IP" + k, "printed_IP" + k)),
      both(r => [Table 8: #r.measure.replace("Acc_all", "overall accuracy") at $p = #r.p$], where(table8, estimator: "drj"), "", "mean", "printed"),
    ),
  ),
  kind: table,
  caption: [The numbers on which our two rules disagree, in the runs of the paper's method. Column 6.1 is the first of Table 6.],
) <both-rules>

#include "replication.typ"

= Discussion

*The core of the paper stands.* We found no fault in either theorem's statement, the double jump is a valid way around the constants, and on three
variables the search mostly does what is reported. The one error in the algorithm, the absolute value in Step
3.4, would give a tenfold bias, which the printed tables do not show. It is probably an error of the text and not of the authors' code. It matters
all the same, since a reader who follows the text gets wrong answers and no warning.

*The three failures are of different kinds.* On the small model a greedy search takes
the first plausible tie, so its answer depends on the order of the variables. That is a property of the method, which
the paper's tables would hide if they leave out the vertex classes. The cytometry graph cannot be rebuilt
from the text, but comes near once tied edges are screened too. If that is what was run, its many classes reflect a 5% test and not the Bayes factors, and some of its missing edges may reflect stuck chains.
The larger star fails in the method's favor, and we cannot say why. The printed loss of accuracy suggests
a search that scales badly, and we see no such loss, with DRJ or without it.

*What a user should take from this.* A chain sticks when its step size does not suit the data's scale, and also whenever one graph is much better than the other. With thousands of
observations the second is the rule, so standardizing helps little. Plain counting hides this. A user should count each chain's switches, and repeat the search with the columns shuffled. A single
selected graph should not be read as established. In #beyond we find that most edges of the pooled cytometry data
are well supported in none of the nine experiments that were pooled.

== Limits <limits>

- Without the authors' code, we can show that a result does not follow from the text, but not why it was obtained. Our
  explanations of the printed values are conjectures.
- We worked from one LaTeX source of the paper, in which the images of Figures 2 and 3 are missing. We inferred Figure 2 from Table 4, and compare
  Figure 3 only by its counts. Another version may differ.
- Our reconstruction of their sampler may differ from it. We did not try one that carries on from the matrix that a jump has left, an absolute value inside it, or other starting points.
- The readings have about a third of the paper's data sets, and most have shorter chains. Their tests are lenient, so what they rule out is firmer than what they explain.
- The paper's experiments are small, with #facts.table_8.datasets or #facts.tables_5_to_7.datasets data sets each, and so are our repeats of them. A difference of 0.1 in a rate would usually go unnoticed.

#if whole { include "extensions.typ" }
#if whole { include "prior.typ" }
#if whole { include "scale_free.typ" }
#if whole { include "symmetry.typ" }
#if whole { include "counterparts.typ" }
#if whole { include "blocks.typ" }
#if whole { include "prediction.typ" }
#if whole { include "families.typ" }

#place.flush()
#set text(size: 9pt)
#bibliography("references.bib", title: [References])
