# Usage: Rscript families.R multinomial|cox dense|sparse STANDARDIZE
# glmnet's side of families.py. It prints one line before the timed work and one after it.
suppressPackageStartupMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
read_array <- function(name) {
  path <- paste0("r.", name)
  readBin(path, "double", file.size(path) / 8)
}
signal <- function(word) {
  writeLines(word)
  flush(stdout())
}

X <- new("dgCMatrix", i = as.integer(read_array("i")), p = as.integer(read_array("p")),
         x = read_array("x"), Dim = as.integer(read_array("dims")))
if (arguments[2] == "dense") X <- as.matrix(X)
lambda <- read_array("lambda")
given <- list(x = quote(X), y = factor(read_array("y")), family = arguments[1],
              standardize = as.logical(arguments[3]), maxit = 1e7)
if (arguments[1] == "cox") {
  if (packageVersion("glmnet") < "5.0") stop("Efron's rule for ties needs glmnet 5.0")
  given$y <- survival::Surv(read_array("y"), read_array("event"))
  given$cox.ties <- "efron"
}
folding <- list(lambda = lambda, foldid = as.integer(read_array("folds")), keep = TRUE)

glmnet.control(fdev = 0, devmax = 1)
invisible(do.call("glmnet", c(given, list(lambda = lambda[1:2])))) # loads the methods that it calls
invisible(gc())
signal("start")
fit <- do.call("cv.glmnet", c(given, folding))
signal("stop")
writeBin(as.double(fit$fit.preval), "r.scores")
