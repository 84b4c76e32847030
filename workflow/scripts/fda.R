# R's package fda as a contestant. config/peers.yaml has the settings.
#
#   Rscript fda.R CURVES.csv WARPS.csv register.fd PENALTY N_WARP_BASIS ROUNDS DERIVATIVE
#   Rscript fda.R CURVES.csv WARPS.csv landmarkreg PENALTY N_WARP_BASIS
#
# Time is scaled to [0, 1] and the values to unit variance, so a penalty means the same on any curves.
suppressPackageStartupMessages(library(fda))

# fda's time grows with the number of B-splines, so it gets the fewest of these that fit the curves.
BASIS_SIZES <- c(20, 30, 45, 70, 100, 150, 220)
# A fit is close enough if its residuals have this share of the curves' sd.
CLOSE_FIT <- 0.005
# A highest or lowest point within this share of the range from an end marks no event.
END_MARGIN <- 0.02

as_splines <- function(t, values) {
  for (size in unique(pmin(BASIS_SIZES, length(t)))) {
    basis <- create.bspline.basis(c(0, 1), size)
    splines <- smooth.basis(t, values, fdPar(basis, 2, 1e-12))$fd
    if (sd(eval.fd(t, splines) - values) < CLOSE_FIT * sd(values)) break
  }
  splines
}

# fda writes a warp as the integral of exp(W), scaled to end at one.
warps_from <- function(t, log_slopes) {
  integrals <- eval.monfd(t, log_slopes)
  sweep(integrals, 2, integrals[length(t), ], "/")
}

identity_warps <- function(n_curves, n_basis, roughness_order, penalty) {
  basis <- create.bspline.basis(c(0, 1), n_basis)
  fdPar(fd(matrix(0, n_basis, n_curves), basis), roughness_order, penalty)
}

# Least squares against the mean, from the identity. Each further round renews the mean.
# The penalty is on the integral of (h''/h')^2, as in Ramsay and Li.
continuous <- function(t, values, penalty, n_basis, rounds, derivative) {
  if (derivative > 0) {
    slopes <- eval.fd(t, as_splines(t, values), derivative)
    values <- slopes / sd(slopes)
  }
  curves <- as_splines(t, values)
  registered <- curves
  start <- identity_warps(ncol(values), n_basis, 1, penalty)
  for (round in seq_len(rounds)) {
    fit <- register.fd(mean.fd(registered), curves, start, dbglev = 0, crit = 1)
    registered <- fit$regfd
    start <- fdPar(fit$Wfd, 1, penalty)
  }
  warps_from(t, fit$Wfd)
}

# Each curve's peak and trough, as James marks them. One that any curve has at an end is left out,
# and so is the trough if the two do not come in the same order in all curves.
find_marks <- function(curves) {
  fine <- seq(0, 1, length.out = 2001)
  values <- eval.fd(fine, curves)
  marks <- cbind(fine[apply(values, 2, which.max)], fine[apply(values, 2, which.min)])
  is_inside <- apply(marks > END_MARGIN & marks < 1 - END_MARGIN, 2, all)
  marks <- marks[, is_inside, drop = FALSE]
  if (ncol(marks) == 2 && length(unique(marks[, 1] < marks[, 2])) > 1) {
    marks <- marks[, 1, drop = FALSE]
  }
  marks[, order(marks[1, ]), drop = FALSE]
}

by_landmarks <- function(t, values, penalty, n_basis) {
  curves <- as_splines(t, values)
  marks <- find_marks(curves)
  if (ncol(marks) == 0) {
    return(matrix(t, length(t), ncol(values)))
  }
  start <- identity_warps(1, n_basis, 1, penalty)
  # landmarkreg also re-times the curves, which is not needed here and fails if they have many B-splines.
  lines <- fd(matrix(0:3, 4, ncol(values)), create.bspline.basis(c(0, 1), 4))
  fit <- landmarkreg(lines, marks, colMeans(marks), WfdPar = start, WfdPar0 = start)
  warps_from(t, fit$Wfd)
}

arguments <- commandArgs(trailingOnly = TRUE)
table <- as.matrix(read.csv(arguments[1]))
own_time <- table[, 1]
span <- diff(range(own_time))
t <- (own_time - own_time[1]) / span
values <- (table[, -1] - mean(table[, -1])) / sd(table[, -1])

method <- list(register.fd = continuous, landmarkreg = by_landmarks)[[arguments[3]]]
settings <- as.list(as.numeric(arguments[-(1:3)]))
warps <- do.call(method, c(list(t, values), settings))
write.csv(data.frame(own_time, own_time[1] + span * warps), arguments[2], row.names = FALSE)
