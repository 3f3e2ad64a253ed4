# Rscript stan-compile.R MODEL.stan CACHE.rds
arguments <- commandArgs(trailingOnly = TRUE)
suppressPackageStartupMessages(library(rstan))

# Debian's BH package holds no headers, and leaves them to the system's Boost.
boost <- if (nzchar(system.file("include", package = "BH"))) NULL else "/usr/include"
seconds <- system.time(model <- stan_model(arguments[1], boost_lib = boost))[["elapsed"]]
saveRDS(list(model = model, seconds = seconds), arguments[2])
