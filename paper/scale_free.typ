#import "results.typ": *

#let simulated = rows("scale_free")
#let run(design, method) = one(simulated, design: design, method: method)
#let likeliest(data, model) = num(one(rows("scale_free_real"), data: data, model: model).at("likeliest tie"))
#let found = facts.scale_free

== Colors without units <scale-free>

The paper's colors tie entries of $K$, so a change of unit breaks them. That model is called RCON. Højsgaard and Lauritzen @rcon also
defined RCOR, in which $K = A C A$ with $A$ diagonal, and an edge color ties entries of $C$, which are minus the partial correlations. We know of no
Bayesian treatment of it. Under a G-Wishart with a diagonal $D$, each $K_(i i)$ is gamma, and $C$ is independent of them, with a density proportional to
$|C|^((delta - 2) \/ 2)$. We keep that form for colored graphs. The prior is then conjugate, and its constant reduces to one of RCON's. The two models give an uncolored
graph the same evidence, and where no vertices are tied, RCOR's Bayes factors do not depend on the units. The search and the chain carry over.

We drew #found.datasets data sets of $n = 1000$ from each of four designs with ten variables (@units). The ring and the tree have one partial correlation, and random units
between 0.1 and 10. RCOR recovers them exactly in #percent(run("ring", "rcor").exact) and #percent(run("tree", "rcor").exact) of data sets, and RCON in
#percent(run("ring", "rcon").exact) and #percent(run("tree", "rcon").exact). Standardizing rescues RCON on the ring, whose vertices are all alike, but not on the tree, which has a hub:
there it finds the edge colors in #percent(run("tree", "standardized").at("edge colors")) of data sets. Where the entries of $K$ are equal and the partial correlations are not,
RCON wins, with a loss of #num4(run("equal entries", "rcon").KL) against #num4(run("equal entries", "rcor").KL). A single color is then a false claim for RCOR to make, though the exhibit counts it as a match.

#picture("scale_free", "16_scale_free", width: 80%)[Our search under RCOR, under RCON on raw and on standardized data, and without colors, with two standard errors.] <units>

On real data the gain is modest (@classics). For the marks of 88 students in five examinations, RCOR selects six edges with one partial correlation, of #num(found.marks_estimate).
No tie there has a probability above #likeliest("marks", "rcor"), so this is a good summary and not an established fact. On anxiety and anger, two ties that we knew from earlier fits to these data have a
Bayes factor of #num0(calc.exp(found.anger_rcor)) under RCOR, and #num0(calc.exp(found.anger_rcon)) under RCON. Once the prior has paid for the search, the likelier has the probability
#likeliest("anger", "rcor"). Frets' heads support no tie. In #found.conditions cytometry conditions, the selected graphs have #found.cytometry_ties ties in all, so removing the units
uncovers no symmetry there.

#sheet(
  ([Data], [Model], [edges], [edge classes], [likeliest edge tie (se)]),
  left-columns: 2,
  rows("scale_free_real").map(r => (r.data, upper(r.model), r.edges, r.at("edge classes"), [#num(r.at("likeliest tie")) (#num(r.se))])),
  "16_scale_free",
)[The selected graph, and the largest posterior probability that two edges are tied, on three textbook data sets.] <classics>
