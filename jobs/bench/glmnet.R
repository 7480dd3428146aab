# Usage: Rscript glmnet.R TASK dense|sparse FAMILY STANDARDIZE
# glmnet's side of the benchmark; see glmnet.py. It prints one line before the timed work and one
# after it.
suppressPackageStartupMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
folded <- startsWith(arguments[1], "cv")

read_array <- function(...) {
  path <- paste0("r.", ...)
  readBin(path, "double", file.size(path) / 8)
}
write_array <- function(values, ...) writeBin(as.double(values), paste0("r.", ...))
signal <- function(word) {
  writeLines(word)
  flush(stdout())
}

X <- new("dgCMatrix", i = as.integer(read_array("i")), p = as.integer(read_array("p")),
         x = read_array("x"), Dim = as.integer(read_array("dims")))
if (arguments[2] == "dense") X <- as.matrix(X)
y <- read_array("y")
folds <- as.integer(read_array("folds"))
shares <- read_array("shares")
lambdas <- lapply(seq_along(shares), function(k) read_array("lambda", k))
family <- arguments[3]
standardize <- as.logical(arguments[4])
offset <- if (family == "poisson") read_array("offset")

fit_line <- function(share, lambda) {
  if (folded) {
    cv.glmnet(X, y, family = family, offset = offset, alpha = share, lambda = lambda,
              foldid = folds, standardize = standardize, maxit = 1e7)
  } else {
    glmnet(X, y, family, alpha = share, lambda = lambda, standardize = standardize, maxit = 1e7)
  }
}

glmnet.control(fdev = 0, devmax = 1)
invisible(fit_line(shares[1], lambdas[[1]][1:2])) # loads the methods that glmnet calls
invisible(gc())
signal("start")
fits <- Map(fit_line, shares, lambdas)
signal("stop")

for (k in seq_along(fits)) {
  if (folded) {
    write_array(fits[[k]]$cvm / if (family == "binomial") 2 else 1, "errors", k) # a deviance
    fits[[k]] <- fits[[k]]$glmnet.fit
  }
  for (part in c("i", "p", "x")) write_array(slot(fits[[k]]$beta, part), part, k)
  write_array(fits[[k]]$a0, "intercepts", k)
}
