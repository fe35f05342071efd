"""Factors of the normal distribution, for 95 % intervals and for deviations that outliers do not move."""

SIGMAS_95 = 1.96  # on each side of the mean hold 95 %
OUTSIDE_95_CHANCE = 0.05
UPPER_95_QUANTILE = 0.975  # leaves half of that chance above it
MAD_SIGMAS = 0.6745  # the median distance from the mean
