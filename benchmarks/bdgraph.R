# Rscript bdgraph.R FOLDER draws SIZE
# Rscript bdgraph.R FOLDER posterior DF ALGORITHM JUMP ITERATIONS BURN_IN SEEDS
# Rscript bdgraph.R FOLDER rows METHOD ALGORITHM JUMP ITERATIONS SEED
# It reads FOLDER/input.csv. For each run, FOLDER/output.bin gets the CPU seconds and the result.
suppressMessages(library(BDgraph))
arguments <- commandArgs(trailingOnly = TRUE)
number <- function(k) as.integer(arguments[k])
# With column names alone, R would not find the matrix symmetric, and BDgraph would take it for data.
input <- unname(as.matrix(read.csv(file.path(arguments[1], "input.csv"), header = FALSE)))
cpu <- function(work) sum(system.time(work)[c("user.self", "sys.self")])

draws <- function() {
  set.seed(0)
  invisible(rgwish(100, input, b = 3))
  seconds <- cpu(found <- rgwish(number(3), input, b = 3))
  c(seconds, found)
}

# BDgraph's prior is fixed at D = I. The input is a scatter matrix.
posterior <- function(seed) {
  set.seed(seed)
  seconds <- cpu(capture.output(fit <- bdgraph(
    input, n = number(3), algorithm = arguments[4], jump = number(5), iter = number(6),
    burnin = number(7), g.prior = 0.5, df.prior = 3, cores = 1, verbose = FALSE
  )))
  c(seconds, plinks(fit, round = 8))
}

# The input is a table, and all else is at its default. gcgm redraws the gaps of a column only if
# that is marked as not continuous. The t is told its true degrees of freedom.
rows <- function() {
  input[is.nan(input)] <- NA
  set.seed(number(7))
  seconds <- cpu(capture.output(fit <- bdgraph(
    input, method = arguments[3], algorithm = arguments[4], jump = number(5), iter = number(6),
    not.cont = if (arguments[3] == "gcgm") rep(1, ncol(input)), nu = 3, cores = 1, verbose = FALSE
  )))
  c(seconds, plinks(fit, round = 8), fit$K_hat)
}

output <- switch(arguments[2],
  draws = draws(), rows = rows(), posterior = sapply(seq_len(number(8)), posterior)
)
writeBin(as.vector(output), file.path(arguments[1], "output.bin"))
