# Tunes with big_spLinReg's defaults. genotypes.py has written r.bk, a byte for each genotype in
# hundredths, and r.y. Each line on stdout starts or stops its stopwatch.
library(bigstatsr)
shape <- as.integer(commandArgs(trailingOnly = TRUE))
X <- FBM.code256(shape[1], shape[2], code = 0:255 / 100, backingfile = "r", create_bk = FALSE)
y <- readBin("r.y", "double", shape[1])
set.seed(0)
cat("start\n")
fit <- big_spLinReg(X, y, ncores = 1)
cat("stop\n")
best <- summary(fit, best.only = TRUE)
coef <- numeric(shape[2])
coef[attr(fit, "ind.col")] <- best$beta[[1]]
writeBin(c(best$intercept, coef), "r.model")
