# Rscript bdgraph.R draws|posterior FOLDER SIZE. It reads FOLDER/input.csv and writes FOLDER/output.bin.
suppressMessages(library(BDgraph))
arguments <- commandArgs(trailingOnly = TRUE)
# With column names alone, R would not find the matrix symmetric, and BDgraph would take it for data.
input <- unname(as.matrix(read.csv(file.path(arguments[2], "input.csv"), header = FALSE)))
size <- as.integer(arguments[3])
set.seed(0)
if (arguments[1] == "draws") {
  invisible(rgwish(100, input, b = 3))
  seconds <- system.time(output <- rgwish(size, input, b = 3))[["elapsed"]]
} else {
  # BDgraph's prior is fixed at D = I. The input is a scatter matrix with SIZE degrees of freedom.
  seconds <- system.time(capture.output(
    fit <- bdgraph(input, n = size, iter = 400000, g.prior = 0.5, df.prior = 3, cores = 1)
  ))[["elapsed"]]
  output <- plinks(fit, round = 6)
}
writeBin(c(seconds, as.vector(output)), file.path(arguments[2], "output.bin"))
