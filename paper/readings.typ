#import "results.typ": *

= Why three results differ <why>

A text never fixes every detail of a program, so the fault could lie in our reading. We listed the choices that the text leaves open, or
where a program could easily slip (@choices), and committed the list, the design and the tests before we ran that design. We were not blind. We knew the three results, suspected the sampler, and
had tried four choices singly: the absolute value, plain counting, the preprocessing and the screen. Each reading was run on _all_ the printed results that can be checked.
We say that it _explains_ a result if it agrees with it, and spoils none with which our own reading agrees.

#figure(
  ruled(
    ([Choice], [What is open], [Our reading], [The others]),
    left-columns: 4,
    (
      [sampler], [Steps 1.1 and 1.3 only cite one], [our own], [the cited one, reconstructed],
      [steps], [its proposals for each draw], [], [1 or 5; later 20],
      [chain], [whether it restarts for each draw], [], [running; new],
      [start], [where it starts], [], [its first valid proposal; $K = I$],
      [root], [Step 3.4], [reject the move], [the absolute value],
      [stuck], [a chain that never switches], [our fallback], [plain counting],
      [first], [the graph in which a chain starts], [the smaller], [the current one],
      [sigma], [$sigma$ in $N(dot, sigma)$], [a standard deviation], [a variance],
      [truncation], [the truncated normal's constant], [kept], [dropped],
      [twos], [DRJ's two Jacobian factors, of 2 for each vertex class], [they cancel], [only the posterior's is kept],
      [vertices], [the classes that Step 3.a tries], [the earlier ones], [all],
      [screen], [the moves that Section 7 tests], [added edges, tied vertices], [all, so tied edges too],
      [values], [the cytometry preprocessing], [centered], [raw; standardized; logged],
      [percentage], [what Tables 5–7 count (added later)], [the colored graph], [edges and their classes],
    ),
  ),
  placement: auto,
  kind: table,
  caption: [The open choices. The second to fourth belong to the cited sampler.],
) <choices>

Readings 1 to 16 are a _fractional factorial design_: a few of all the combinations, in which the levels of any two choices meet equally often. They have a fifth of the paper's chain lengths. Each has the same #tried-facts.datasets data sets for a column of
Tables 5–7, and #tried-facts.stars for a star. Readings 17 to 20 follow up its leads on a second, shared set of data, the first two at the paper's lengths. @all-readings shows every reading that we ran.
The tests are those of @rules, with three changes. A star's variance is pooled with the printed one. Inclusion is pooled over the true and over the false edges. And a single cytometry
count gets the standard error 2, roughly its spread over column orders. The vertex classes must match exactly, which is too strict, since a shuffled order sometimes ties two.

No reading of the first round explains anything, and the paper's own tables refute two choices. The absolute value inflates Table 4 about tenfold, and a lone Jacobian factor
doubles Table 3. So small a design cannot separate everything. In readings 1 to 8, _first_ is confounded with the joint effect of _root_ and _twos_. In 9 to 16, it changes together with _steps_, as _stuck_ does with _start_, and _sigma_ with _chain_.

#figure(
  placement: auto,
  kind: table,
  image(tried-root + "/figures/readings.png", width: 100%),
  caption: [Every reading, on every result. The top block gives each reading's departures from ours, which is reading 1; _length_ 1 is the paper's chain length. Below, the printed value is in brackets.
    A result is red above the printed one and blue below it, and boxed if it differs. Each of Tables 1–4 has eight estimates, and we show the one that agrees worst with the paper's, over its exact value, so 1 is no bias. Our own reading is boxed in Table 4 by the printed
    #num3(stars.first().printed_DRJ), so that table cannot count against another. #source("23_readings")],
) <all-readings>

== Column 7.3: possibly another way of counting <why-small>

No bias that is common to all ties can give the printed #percent(hard.printed). The search must refuse the false tie of the vertices 1 and 2, and then accept the true tie of 1 and 3. Such a bias in effect moves the
threshold on a tie's loss of likelihood. We tried every threshold, with the true edges given, and the best is right in #percent(tried-facts.best_threshold) of 500 data sets.

One cause that fits is what is counted. It cannot be the edges alone, since in columns #facts.tables_5_to_7.below.join(", ", last: " and ") the printed percentage is lower than the printed inclusion probabilities allow for that count.
It can be the edges and their classes, without the vertices. Counted so, the runs of @selections give #percent(hard.edge_classes) for this column, and
#where(by-drj, edge_classes_verdict: "differs").len() of the nine columns differ. Readings 17 and 18 are consistent with that on fresh data; 19 and 20, with their poor sampler, are not. But we chose this count afterward, it is the easier test,
and the paper's text speaks of colored models. It also has rivals, which we did not run on the other results: another order of the variables, a bias against one tie alone, a misprinted matrix, or taking the best tie and not the first. With the true edges given, that last is right in #percent(tried-facts.best_first).

== Table 8: unexplained <why-star>

#let shape(p) = one(rows("table8_singularity"), p: p)
#let missing(p, k) = where(rows("table8_missed_spokes"), p: p).at(k)
#let weakest(p, k) = num0(calc.abs(float(missing(p, k).at("weakest tie's log BF"))))
The two stars differ in more than size. From $p = 8$ to 11 the least eigenvalue of $K$ falls from #num3(shape("8").at("least eigenvalue")) to #num3(shape("11").at("least eigenvalue")), and its condition number
rises from #num(shape("8").at("condition number"), digits: 1) to #num0(shape("11").at("condition number")). But that does not weaken the ties of the vertices, which hold #percent(facts.table_8.share_of_dV) of the printed fall: on noise-free data each has a log Bayes factor of about
#weakest("11", 0) on either star. It does make a missed spoke dear. One such miss, which is the paper's average, takes $d_V$ to #num(missing("11", 1).dV) even with accurate Bayes factors. The printed #printed.table8.at("p=11").dV.first() needs both
faults: spokes missed, and ties refused that the data favor.

#let accepted = tried-facts.acceptance
The first suspect is the sampler of $K$ @massam. We had only its abstract, so ours is a _reconstruction_, after Atay-Kayis and Massam @atay. With $D^(-1) = Q^top Q$, it proposes the free entries of $Phi Q^(-1)$ as independent chi and normal variables,
and accepts by the density of the completed ones. It has the exact means on all seven graphs of Figures 1 and 2. Its acceptance falls with the ties, and with $p$, to #percent(accepted.p.last()) on the large star. It falls with $n$ only if the graph is wrong (@cited).

#figure(
  placement: auto,
  kind: table,
  image(tried-root + "/figures/cited_sampler.png", width: 92%),
  caption: [The acceptance rate of the reconstructed sampler, on the posterior of a star with $S = n K^(-1)$. #source("23_readings")],
) <cited>

#let ties = tried-rows("cited_sampler_tie")
#let tie-errors = ties.map(r => r.keys().filter(k => k.ends-with("steps")).map(k => calc.abs(float(r.at(k)) - float(r.accurate)))).flatten()
It is a poor sampler here, but not poor enough. Restarted for each draw, with 1 to 100 steps, it misjudges one leaf's tie, on the true star with noise-free data, by at most #num(calc.max(..tie-errors), digits: 1) on the log scale, and the lowest $d_V$ of any reading is
#num(lowest(where(tried-all, result: "star 11: dV"), "ours")). Reading 16, which restarts at $K = I$, does miss spokes of the large star only, and has the printed $d_E$. But it ruins Tables 1 to 7. Without its other departures, five such steps (reading 20) miss spokes of both stars, and twenty (reading 19) miss none of the large one. Both spoil the small tables.
Reading 11 comes near the printed accuracy, but by wrong edges and not by wrong vertices. So we can rule out the search as we rebuilt it, the luck of the data, and each of our choices alone. An effect that needs several choices together could have escaped the design, and
#tried-facts.stars data sets are too few to test the printed inclusion of the spokes.

== Cytometry: the screen may explain the classes <why-cells>

The text screens added edges and tied vertices, and says nothing of tied edges. Screening those too raises the classes from #reading("literal").edge_classes to #reading("tied edges screened too").edge_classes, but with accurate
Bayes factors it leaves #reading("tied edges screened too").edges edges (@variants). DRJ has fewer, and we guess that it sometimes never makes the one jump that adds a real edge. Reading 17 joins that screen to DRJ, and gave
#num0(tried(17, "cytometry: edges")) edges in #num0(tried(17, "cytometry: edge classes")) classes. With the cited sampler (reading 18) it gave #num0(tried(18, "cytometry: edges")) in #num0(tried(18, "cytometry: edge classes")).
The number of edges alone singles out no reading: our own gives #num0(tried(1, "cytometry: edges")) when its chains are short. Reading 9 is the nearest of all, with #num0(tried(9, "cytometry: edges")) in #num0(tried(9, "cytometry: edge classes")), and it too screens tied edges.

#let span(varied, size) = [#again(varied, size).min to #again(varied, size).max]
The exact hit of reading 17 was partly luck. With #tried-facts.repeats other seeds it gives #span("seed", "edges") edges in #span("seed", "edge_classes") classes, and with #tried-facts.repeats shuffled orders
#span("order", "edges") in #span("order", "edge_classes"). So each printed count is within reach, but no run gave the two together. The paper has #(printed.cytometry.edges - printed.cytometry.edge_classes) more edges than classes, and these runs have
#span("order", "tied") over the orders, with a mean of #num0(again("order", "tied").mean). We chose the reading after seeing the counts, and these data cannot be drawn afresh.

#let sizes = ("edges", "edge_classes", "vertex_classes")
#sheet(
  ([Variant], [edges], [edge classes], [vertex classes]),
  (..rows("cytometry_readings").map(r => (r.reading.replace("literal", "the screen as written"), sizes.map(k => r.at(k)))), ([printed], sizes.map(k => [#printed.cytometry.at(k)]))),
  "10_cytometry",
)[Variants of the cytometry search with accurate Bayes factors, unscaled and in the file's order. AIC is Akaike's criterion. We chose them after seeing the printed counts.] <variants>

#place.flush()
== Questions that only the authors can answer

We have not put these to them.

+ Do the percentages of Tables 5–7 require the right vertex classes?
+ How many steps did the sampler take for each draw, did it restart, and from which matrix?
+ Which vertex classes did the 20 searches on the large star return, and with what Bayes factors? Was it the program of Table 4?
+ Does that program take the absolute value of Step 3.4?
+ How were the cytometry values prepared and ordered, and did tied edges have to pass the likelihood-ratio test?
+ How were the data sets of Tables 1–3 chosen, and what are the brackets of Tables 1–4 and 8?
