#import "results.typ": *

#let simulated = rows("blocks")
#let run(design, method) = one(simulated, design: design, method: method)
#let chain(method) = with-se(one(rows("blocks_chain"), method: method), "Frobenius", digits: 2)
#let found = facts.blocks

== Blocks, and dense data <blocks>

A _block_ is a class of variables that can be swapped without changing $K$. Blocks cut $K$ into _cells_ of equal entries, so the graph can be dense and still have few
parameters. The chain design of Touw et al. @clusterpath has three blocks of five, with 1 on the diagonal, 0.5 within a block and 0.25 between adjacent ones, and $n = 120$.
There our default prior fails: its Frobenius error in $K$ is #num(run("chain", "default").Frobenius), against #num(run("chain", "inverse").Frobenius) for the inverse covariance (@block-errors).
The cause is the prior over graphs, which pays for every pair of variables. In one data set the log Bayes factor favors the true graph by #num0(found.evidence), but its
pairs can be arranged in $e^#num0(found.surcharge)$ times as many ways as those of the selected one.

So we built a prior that pays for cells. The blocks follow the same random partition as the vertex colors, and each cell is absent or present. Cells within blocks may tie to each other, and so may cells between them.
Over #found.chains data sets of the chain, its error is #chain("blocks"), with the standard error in brackets. A fit that is told the blocks and the empty cell has #chain("told"), which is more because it does not tie
equal cells. The authors report 0.96 for their penalized method, which we did not run.

Under the default prior, the search also looks among blocks, and advises this prior where a much denser graph fits clearly better. It does not mix the two priors, since none of our chains can cross between them.
Where $K$ is dense without blocks, as under two hidden factors, the lasso predicts better than any of our priors, with a loss of #num(run("factors", "lasso").KL) against the default's
#num(run("factors", "default").KL). Asking for blocks where there are none also costs: on the ring the loss rises from #num3(run("ring", "default").KL) to #num3(run("ring", "blocks").KL). We shaped these priors on the same designs, with other seeds.
In the marks of 88 students, no block is established: the likeliest pair of subjects shares one with a probability of about #num(found.marks_likeliest, digits: 1).

#let methods = ("blocks", "default", "inverse", "lasso")
#sheet(
  ([Design], [Blocks], [Default], [Inverse covariance], [Lasso]),
  simulated.map(r => r.design).dedup().map(design => (design, methods.map(method => with-se(run(design, method), "Frobenius", digits: 2)))),
  "19_blocks",
)[The Frobenius error of $K$ at $n = 120$: means over #found.datasets data sets, with their standard errors.] <block-errors>
