"""Student's distribution. Importing scipy.special for it would take a third of a short command."""

import math
from functools import lru_cache
from itertools import count
from statistics import NormalDist

_SERIES_FREEDOM = 2000  # from here on, the series in 1 / freedom is the more exact
_CLOSE_SHARE = 1e-15
_SETTLED_SHARE = 1e-9  # of Newton's step, whose square is the error that it leaves
_TINY = 1e-300


@lru_cache(1024)
def student_quantile(freedom: float, chance: float) -> float:
    """What Student's t stays below with a `chance` of over a half. Without freedom, it is not a number."""
    if not freedom > 0:
        return math.nan
    t = NormalDist().inv_cdf(chance)
    if freedom >= _SERIES_FREEDOM:  # Abramowitz and Stegun, 26.7.5
        square = t * t
        terms = (
            1,
            (square + 1) / 4,
            ((5 * square + 16) * square + 3) / 96,
            (((3 * square + 19) * square + 17) * square - 15) / 384,
            ((((79 * square + 776) * square + 1482) * square - 1920) * square - 945) / 92160,
        )
        return t * sum(term * float(freedom) ** -power for power, term in enumerate(terms))
    # The tail is convex, so Newton's steps climb from the normal quantile and never overshoot.
    log_top = -_log_beta(freedom / 2, 0.5) - math.log(freedom) / 2
    while True:
        tail = _beta_share(freedom / 2, 0.5, freedom / (freedom + t * t)) / 2
        step = (tail - (1 - chance)) / math.exp(log_top - (freedom + 1) / 2 * math.log1p(t * t / freedom))
        t += step
        if not step > _SETTLED_SHARE * t:
            return float(t)


def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


def _beta_share(a: float, b: float, x: float) -> float:
    """The regularised incomplete beta function, by its continued fraction (DLMF 8.17.22) and Lentz's method."""
    if not 0 < x < 1:
        return float(x >= 1)
    if mirrored := x > (a + 1) / (a + b + 2):  # where the fraction would settle slowly
        a, b, x = b, a, 1 - x
    fraction, upper, lower = 1.0, 1.0, 0.0
    for index in count(1):
        m = index // 2
        term = (-(a + m) * (a + b + m) if index % 2 else m * (b - m)) * x / ((a + index - 1) * (a + index))
        upper, lower = (1 + term / upper) or _TINY, 1 / ((1 + term * lower) or _TINY)
        fraction *= upper * lower
        if index % 2 and not abs(upper * lower - 1) > _CLOSE_SHARE:
            break
    share = math.exp(a * math.log(x) + b * math.log1p(-x) - _log_beta(a, b)) / (a * fraction)
    return 1 - share if mirrored else share
