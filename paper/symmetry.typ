#import "data.typ": *

== A known symmetry: why anyone wants colors <symmetry>

The paper's case for colors is that they save parameters when rows are few. The design of a study often says which ties to expect: a shift in time, or across a grid, carries the entries of $K$ into
each other, and so deals them into _orbits_. We let an entry tie only within its orbit, or to another orbit at the same distance. Entries near the border of the window get orbits of their own, since even a stationary process differs there.
Half of the prior is on graphs that break no orbit. For prediction we average over those graphs, and cross-validation falls back on the average of @prediction if the symmetry predicts clearly worse.

#let gains = rows("symmetry")
#let fewest = gains.filter(r => r.n == one(gains, name: r.name).n)
#let rivals = ("without it", "OAS", "lasso", "plain fit")
#let gain(name, rival) = where(fewest, name: name, rival: rival).map(r => [#num(r.gain, digits: 1) (#num(r.se, digits: 1))]).at(0, default: [–])
@symmetry-gains and @symmetry-curves give the gain on four real tables: monthly sea temperatures, patches of a photograph, three quarterly US series, and national fertility in every fifth year. We report all that we tried.
We chose the rule for falling back on patches of another photograph, after a first run on these four. The patches have heavy tails, so their errors are large.

#sheet(
  ([Table], [rows], [log likelihood], [over no symmetry], [over OAS], [over the lasso], [over a plain fit]),
  fewest.filter(r => r.rival == "OAS").map(r => (r.name, r.n, num(r.at("with the symmetry"), digits: 1), rivals.map(k => gain(r.name, k)))),
  "24_symmetry",
)[The log likelihood of a held-out row under the average with the symmetry, and its gain over each rival, with the standard error over #facts.symmetry.splits splits. OAS is a shrinkage estimator. The plain fit is maximum likelihood with one value for each offset, up to a distance chosen by BIC.] <symmetry-gains>
#picture("symmetry", "24_symmetry")[The same gains against the number of rows, with one standard error.] <symmetry-curves>

#let checks = rows("symmetry_checks")
#let check(name, what, key) = where(checks, name: name, what: what).map(r => r.at(key)).at(0, default: "")
#let mistaken = where(checks, name: "mistaken")
#let calibration = rows("symmetry_calibration")
In simulations, a false symmetry costs at most #num(calc.max(0, ..values(mistaken, "mean"))) for a new row at $n = 10 p$, on average over each of #mistaken.len() settings. For a stationary autoregression of the order 2 at $n = 2000$, the symmetry's mean probability is
#num(check("stationary", "holds", "mean")), and #num(check("stationary", "holds with border=0", "mean")) without the allowance for the border. With one link changed it is #num(check("changed", "holds", "mean")). On
#num0(values(calibration, "count").sum()) draws from the prior, the stated probabilities are within #num(calc.max(..calibration.map(r => calc.abs(float(r.at("true")) - float(r.probability)) / calc.max(float(r.se), 0.001))), digits: 1) standard errors of how often the symmetry is true, in each range.
On the sea temperatures its probability is #num(facts.symmetry.sea), and for the swap of the two sons in Frets' heads it is #num(facts.symmetry.heads).

Where the symmetry is not known, a complete graph that a permutation group colors has a closed form @gikm, and we also integrate the decomposable ones. Among all 22 such colorings of Frets' heads, that swap comes first, with the probability #num(facts.symmetry.swap).
