"""The noise of a real light curve, found without lenslag and without any delay."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize


def residuals(time, value, error, telescope):
    """What a smooth curve through one image leaves: trends with seeing, shared noise and outliers.

    The curve is a Matérn-3/2 process with an offset for each telescope. Each point's residual is
    taken from the curve through all the others, and scaled to the size of the point's noise.
    """
    time, value, error, telescope = map(np.asarray, (time, value, error, telescope))
    value = value - np.median(value)
    lags = np.abs(time[:, None] - time)
    offsets = (telescope[:, None] == telescope).astype(float)

    def factor(logs):
        amplitude, timescale, scale = np.exp(logs)
        smooth = amplitude**2 * (1 + lags / timescale) * np.exp(-lags / timescale)
        return cho_factor(smooth + offsets + np.diag((scale * error) ** 2), check_finite=False)

    def cost(logs):
        cholesky = factor(logs)
        return value @ cho_solve(cholesky, value) / 2 + np.log(np.diag(cholesky[0])).sum()

    bounds = np.log([(0.003, 2), (5, 2000), (0.2, 20)])
    logs = minimize(cost, np.log([0.1, 80, 1]), bounds=bounds, options={"ftol": 1e-4}).x
    precision = cho_solve(factor(logs), np.eye(len(time)))
    return precision @ value / np.sqrt(np.diag(precision)) * np.exp(logs[2]) * error
