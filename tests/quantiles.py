"""Student's quantiles for reference values. Those of scipy 1.15 have only 11 digits."""

import numpy as np
from scipy import special, stats


def t_quantile(df, p):
    rough = special.stdtrit(df, p)
    return rough - (special.stdtr(df, rough) - p) / np.maximum(stats.t.pdf(rough, df), 1e-300)
