"""The ETAS likelihood as its formula is written: a double sum, sharing nothing with the recursion."""

import numpy as np


def direct_log_likelihood(time_days, excess, windows, mu, k, c, alpha, p):
    """Over the observed windows, each (start, end)."""
    weights = k * np.exp(alpha * excess)

    def primitive(lag_days):
        shifted = np.maximum(lag_days, 0) + c
        return np.log(shifted) if p == 1 else shifted ** (1 - p) / (1 - p)

    total = 0.0
    for start, end in windows:
        for now in time_days[(time_days >= start) & (time_days <= end)]:
            earlier = time_days < now
            total += np.log(mu + weights[earlier] @ (now - time_days[earlier] + c) ** -p)
        total -= mu * (end - start) + weights @ (primitive(end - time_days) - primitive(start - time_days))
    return total
