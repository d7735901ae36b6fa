# Rscript arima.R NA NC < frames
# For each line of samples, prints the seconds taken, then phi, theta and sigma2, or NaN if arima stopped.
order <- as.integer(commandArgs(trailingOnly = TRUE))
frames <- as.matrix(read.table(file("stdin")))

fit <- function(y) {
  tryCatch(
    {
      model <- suppressWarnings(arima(y, c(order[1], 0, order[2]), include.mean = FALSE))
      c(model$coef, model$sigma2)
    },
    error = function(e) rep(NaN, sum(order) + 1)
  )
}

invisible(fit(frames[1, 1:64]))  # warm-up
for (i in seq_len(nrow(frames))) {
  y <- unname(frames[i, ])
  start <- Sys.time()
  found <- fit(y)
  cat(sprintf("%.17g", c(as.numeric(Sys.time() - start, units = "secs"), found)), "\n")
}
