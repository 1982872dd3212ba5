# Writes this folder's files. All numbers are invented. Run it here: Rscript write.R
year <- 2001:2004
catch <- data.frame(Year = year, Total = c(10, 20, 30, 25))
cpue <- data.frame(Year = year, North = c(4, NA, 2, 1.5), South = c(NA, 8, 7, 9))
se <- data.frame(Year = year, North = c(0.1, NA, 0.2, 0.3), South = c(NA, 0.4, 0.4, 0.4))
long <- data.frame(
  date = as.Date(paste0(year, "-12-31")), stock = factor("Merlu européen"),
  catch = c(10L, 20L, NA, 25L), cpue = c(4, NA, 2, 1.5)
)
inp <- list(
  obsC = catch$Total, timeC = year,
  obsI = list(c(4, 2, 1.5), c(8, 7)), timeI = list(c(2001.25, 2003.25, 2004.25), 2002:2003),
  dteuler = 1 / 16, priors = list(logn = c(0.7, 2, 1))
)

saveRDS(long, "frame.rds")
saveRDS(cbind(year = year, catch = catch$Total), "matrix.rds", compress = "xz", version = 2)
saveRDS(inp, "spict.rds", compress = FALSE)
dput(inp, "spict-dput.txt")
writeLines(capture.output(print(inp)), "spict-printed.txt")
helper <- function(x) stop("never run")
save(catch, cpue, se, helper, file = "jabba.RData")
stocks <- list(
  bet = list(catch = catch, cpue = cpue, se = se),
  swo = list(catch = transform(catch, Total = 2 * Total), cpue = cpue[1:2], se = se[1:2])
)
save(stocks, file = "stocks.rda", compress = "bzip2")
saveRDS(c(1, 2, 3), "vector.rds")
saveRDS(ts(cbind(catch = c(10, 20, 30, 25), cpue = c(4, NA, 2, 1.5)), start = 2001), "series.rds")
