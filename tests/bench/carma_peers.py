#!/usr/bin/env python3
"""Times celerite2 and dynesty beside lenslag on J1001.

usage: python carma_peers.py [build/tests/lenslag_bench]

Run it with a Python that has celerite2 and dynesty. The peers fit CARMA(2,1) with real roots, a
cubic and lenslag's priors, so their ln Z is also an independent check of lenslag's.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
CURVES = ROOT / os.environ.get("LENSLAG_SHARED", "../shared") / "data/cosmograil/J1001.rdb"
HIGH_PASS_RATE = 1 / 30
# The delay, then the logs of the variability, the two timescales of A and the one of B.
LOW = np.array([-200, *np.log([1e-5, 1e-3, 1e-3, 1e-3])])
HIGH = np.array([200, *np.log([10, 1e5, 1e5, 1e5])])


class PeerModel:
    def __init__(self):
        self.times, a, a_error, b, b_error = np.loadtxt(CURVES, skiprows=1, usecols=range(5)).T
        scaled = 2 * (self.times - self.times.min()) / np.ptp(self.times) - 1
        # As in lenslag, each polynomial has a mean square of one, which sets its prior.
        cubic = np.linalg.qr(np.vander(scaled, 4, increasing=True))[0] * np.sqrt(len(scaled))
        self.variances = np.concatenate([a_error, b_error]) ** 2
        self.series = np.column_stack(
            [
                np.ones(len(self.variances)),
                np.vstack([0 * cubic, cubic]),
                np.concatenate([a - a.mean(), b - b.mean()]),
            ]
        )

    def merged(self, delay):
        times = np.concatenate([self.times, self.times - delay]) - self.times[0]
        order = np.argsort(times, kind="stable")
        return times[order], self.variances[order], self.series[order]

    @staticmethod
    def solve(rates, weights, times, variances, series):
        """The innovations and their variances, by the C++ core without its Python wrappers."""
        from celerite2 import driver

        u = np.tile(weights, (len(times), 1))
        v = np.ones_like(u)
        diagonal = variances + weights.sum()
        d, w = driver.factor(times, rates, diagonal, u, v, diagonal, v)
        return driver.solve_lower(times, rates, u, w, series, series.copy()), d

    def log_likelihood(self, point):
        from celerite2 import driver

        variability, *timescales, average = np.exp(point[1:])
        rates = 1 / np.array(timescales)
        weights = (1 - (average * rates) ** 2) / (2 * rates * (rates[::-1] ** 2 - rates**2))
        weights *= variability**2 / (weights * rates / (rates + HIGH_PASS_RATE)).sum()
        try:
            innovations, d = self.solve(rates, weights, *self.merged(point[0]))
            gram = innovations.T @ (innovations / d[:, None]) + np.diag([1.0] * 5 + [0.0])
            factor = np.diag(np.linalg.cholesky(gram))
        except (driver.LinAlgError, np.linalg.LinAlgError):
            return -1e100
        return -(np.log(2 * np.pi * d).sum() + factor[-1] ** 2) / 2 - np.log(factor[:-1]).sum()

    def seconds_per_likelihood(self, terms):
        """With no merge and no regression."""
        times, variances, series = self.merged(120)
        rates = np.geomspace(1 / 200, 10, terms)
        data = np.ascontiguousarray(series[:, -1:])
        begin = time.process_time()
        for _ in range(2000):
            innovations, d = self.solve(rates, 1e-5 / rates, times, variances, data)
            np.log(d).sum() + (innovations[:, 0] ** 2 / d).sum()
        return (time.process_time() - begin) / 2000


def run_dynesty(model):
    import dynesty

    def prior(cube):
        return LOW + (HIGH - LOW) * cube

    sampler = dynesty.NestedSampler(
        model.log_likelihood, prior, 5, nlive=400, sample="rwalk", rstate=np.random.default_rng(1)
    )
    begin = time.process_time()
    sampler.run_nested(dlogz=0.1, print_progress=False)
    seconds = time.process_time() - begin
    results = sampler.results
    delays = results.samples_equal(np.random.default_rng(2))[:, 0]
    # Real roots have half of lenslag's prior, and on this lens all of its posterior.
    print(
        f"dynesty with celerite2: {seconds:.1f} s, {results.ncall.sum()} likelihoods, "
        f"ln Z {results.logz[-1] - np.log(2):.2f} +- {results.logzerr[-1]:.2f}, "
        f"delay {delays.mean():.2f} +- {delays.std():.2f}"
    )


def main():
    program = sys.argv[1] if len(sys.argv) > 1 else ROOT / "build/tests/lenslag_bench"
    command = [program, "--benchmark_filter=^carma_", "--benchmark_format=json"]
    *likelihoods, fit = json.loads(subprocess.check_output(command))["benchmarks"]
    for run in likelihoods:
        print(f"{run['name']}: {run['cost_T']:.2f} T")
    model = PeerModel()
    for terms in (2, 4):
        cost = 1e6 * model.seconds_per_likelihood(terms) / fit["T_us"]
        print(f"celerite2, {terms} terms: {cost:.2f} T")
    print(
        f"lenslag: {fit['cpu_time'] / 1000:.1f} s, {fit['cost_T']:.0f} T, "
        f"{fit['likelihoods']:.0f} likelihoods, ln Z {fit['ln_z']:.2f}, "
        f"delay {fit['delay']:.2f} +- {fit['sd']:.2f}"
    )
    run_dynesty(model)


if __name__ == "__main__":
    main()
