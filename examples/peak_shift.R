# A registration method in another language: shift each curve so that its highest point is at the mean.
# Usage: Rscript peak_shift.R curves.csv warps.csv
paths <- commandArgs(trailingOnly = TRUE)
curves <- read.csv(paths[1])
t <- curves[[1]]
peaks <- sapply(curves[-1], function(y) t[which.max(y)])
warps <- outer(t, peaks - mean(peaks), "+")
write.csv(data.frame(t, warps), paths[2], row.names = FALSE)
