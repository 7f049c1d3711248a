#import "data.typ": *

#let grid = rows("prior_grid")
#let share(measure, prior) = one(grid, measure: measure, prior: prior).share
// A small run may state no claim of some kind.
#let rate(x) = if x == "" [–] else { percent(x) }
#let both(measure) = [#rate(share(measure, "default")) (#rate(share(measure, "fixed")))]
#let cases = rows("prior_cases")
#let families = where(rows("prior_detail"), axis: "family", measure: "intervals cover: all pairs", prior: "default")
#let found = facts.prior

== A prior that learns its scale <prior>

A fixed $D$ is added to $S$, and so swamps any conditional variance that is small. With $D$ at four times the sample variances, strong correlations give confident false edges, false differences between groups, and
the rejection of true symmetries (@hard-cases). A small $D$ makes every parameter too dear instead. We take $D = c thin (delta + 1) "diag"(w)$, where $w_i$ is the variance that variable $i$'s best predictors leave, and $log c$ is normal with a standard
deviation of 3. The constant of a graph is a power of $c$, so $c$ integrates out within each graph with no new constant. The $w_i$ are estimated from the same data, which is a shortcut. Untied values are expected to differ severalfold, which favors ties
between values that are merely close. So the prior over graphs divides by 4 for each tie of vertices, and by 1.5 for each tie of edges.

#sheet(
  ([Case], [fixed], [default]),
  cases.chunks(2).map(pair => (pair.first().case, pair.map(r => num(r.mean)))),
  "22_prior",
)[Hard cases under the fixed $D$ without prices, and under our default: means over #found.repeats data sets. The last two rows are patches of a photograph, whose symmetry is only approximate.] <hard-cases>

We crossed five kinds of graph on eight variables with correlations from 0.3 to 0.999, with 4 to 800 rows, and with ties or none. We chose the defaults on half of those cells, and report on the other #found.cells (@prior-grid).
With the fixed prior's figures in brackets, an edge stated above 0.9 is true in #both("stated edges are true") of cases, and a vertex tie in #both("stated vertex ties are true"). The 90% intervals cover
#percent(lowest(families, "share")) to #percent(highest(families, "share")) of the partial correlations in each family, but only #percent(share("intervals cover: true edges", "default")) of those that are not zero.
Each selected tie is printed with its odds against being split, and is marked below 20 to 1. Still, #percent(share("no ties: and not marked weak", "default")) of the data sets without ties get an unmarked tie between values over two standard errors apart, where we had aimed at 10%.

#sheet(
  ([Measure], [fixed], [default]),
  grid.chunks(2).map(pair => (pair.first().measure, pair.map(r => [#num(r.share) (#num(r.se))]))),
  "22_prior",
)[The reported half of the grid, with #found.datasets data sets from each cell, of which #found.posteriors get a posterior. Standard errors are in brackets.] <prior-grid>
