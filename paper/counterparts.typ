#import "data.typ": *

== Twins: paired data

#let twins = rows("twins")
#let told(design, what) = one(twins, design: design, told: what)
Paired data have the simplest symmetry. Each orbit is an entry with its _mirror image_, which it becomes when all the twins are swapped @paired. Told the twins, we allow only those, and ties among the edges that join twins. An edge and its image are absent,
present on one side, both present, or tied, and the rates of those states are learned. We chose the constants of that prior on designs like the first three below, with other seeds.

We gave the same data to our search with the true twins, with none, and with wrong ones (@twins). The paired design, which no method above ever recovered, is now exactly right in
#percent(told("paired 12", "true twins").exact) of data sets. With half of the entries tied and $n = 100$, the F1 of the mirror ties rises from #num(told("half symmetric", "nothing").tie_F1) to
#num(told("half symmetric", "true twins").tie_F1). Where there is no symmetry, being told is worse: the edge F1 falls from #num(told("no symmetry", "nothing").edge_F1) to
#num(told("no symmetry", "true twins").edge_F1), and #percent(1 - float(told("no symmetry", "true twins").tie_F1)) of the selected graphs have a false tie. We did not run the two penalized methods for paired data, which are in R.

#sheet(
  ([Design], [Told], [exactly right], [edge F1], [tie F1], [loss]),
  left-columns: 2,
  twins.map(r => (r.design, r.told, num(r.exact), with-se(r, "edge_F1", digits: 2), if r.told == "wrong twins" [–] else { with-se(r, "tie_F1", digits: 2) }, with-se(r, "KL"))),
  "17_twins",
)[The worth of knowing the twins, over #facts.twins.datasets data sets. The first three designs have $p = 10$ and $n = 100$, and the last has $n = 1000$. The tie F1 is 1 where no mirror tie is true and none is claimed. Wrong twins cannot claim one.] <twins>

== Groups

#let contest = rows("groups")
#let span(method, key, show-as) = { let part = where(contest, method: method); [#show-as(lowest(part, key)) to #show-as(highest(part, key))] }
Groups use the same mechanism: an entry may tie only to that entry in the other groups. We compare partial correlations, so the groups may differ in size, mean and unit. The prior keeps the
probability 1/2 for no difference at all. The chain runs on the approximate score, without correction. We chose the prior's constants on sparse designs like those below, with other seeds, and score single chains of 150 draws.

We claim a difference where its probability exceeds 1/2. The rivals are Fisher's $z$ tests at a false discovery rate of 5% or 20%, and the fused graphical lasso @fused, as GGLasso @gglasso tunes it by default. GGLasso fuses only consecutive groups, which handicaps it where there are four. With four
differing edges among ten variables, our F1 is #span("ours", "F1", num), against #span("Fisher's z, at 20%", "F1", num) for the tests at 20%, and #span("fused lasso", "F1", num) for the lasso (@group-contest). With none, we claim one in
#span("ours", "false_alarm", percent) of data sets. The tests are far faster, and need no prior. Our probabilities near 0 and 1 match how often they are true. Too few fall between for a miss of 0.2 to show there (@group-calibration). Skewed data and very small groups give more false alarms.

#sheet(
  ([Design], [Method], [F1 of the differences], [false alarms]),
  left-columns: 2,
  contest.map(r => (r.design, r.method, with-se(r, "F1", digits: 2), with-se(r, "false_alarm", digits: 2))),
  "18_groups",
)[Finding the edges that differ, over #facts.groups.datasets data sets. False alarms are the share of #facts.groups.nulls data sets without a difference in which one is claimed; the lasso had #calc.ceil(facts.groups.datasets / 2). "Over 0.05" ignores its smaller differences.] <group-contest>
#picture("groups_calibration", "18_groups", width: 70%)[Calibration of the differences, with two standard errors. On the left are #facts.groups.replicates draws from the prior with $D = I$, three groups and four variables.] <group-calibration>

#let links = rows("groups_cytometry")
#let link-names = links.map(r => r.edge).dedup()
#let strength(edge, group) = { let found = where(links, edge: edge, group: group); if found == () [–] else { num(found.first().partial_correlation) } }
#let changed(group) = where(links, group: group).filter(r => float(r.change) > 0.9).len()
*The nine conditions.* On the logged cells, #link-names.len() of the 55 pairs carry all the probable links of all the conditions, and #link-names.filter(e => highest(where(links, edge: e), "change") > 0.9).len() of them differ in strength
(@group-links). So the conditions share which pairs can be linked, and often a value, but no value is shared by all nine. A value near zero cannot be told from no link. Against the plain stimulus, blocking Mek (u0126) takes the partial correlation of Erk (p44/42) and Akt from #strength("p44/42:pakts473", "cd3cd28") to
#strength("p44/42:pakts473", "u0126"). Activating PKA (b2camp) takes that of Raf and Mek from #strength("praf:pmek", "cd3cd28") to #strength("praf:pmek", "b2camp"). Blocking PKC (g0076) clearly changes #changed("g0076") links, and ly only #changed("ly").
Each condition was one experiment, so a difference need not be its reagent's doing, and the logged values are not quite normal.

#picture("groups_links", "18_groups", width: 78%)[Partial correlations in each condition. A framed one differs from the first column's with a probability above 0.9.] <group-links>
