#!/usr/bin/env python3
"""The checks of gibbs and collapsed that docs/bayesian.md reports.

usage: samplers.py calibrate_collapsed|calibrate_gibbs|asis|arviz|memory
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from chain_tools import PROGRAM, SHARED, draw_drw, read_fits, run, write_table
from scipy import stats

PAIR_81 = SHARED / "data/tdc1/rung3/tdc1_rung3_double_pair81.txt"
CALIBRATION_OPTIONS = [
    "delay.range=-20:20",
    "model.order=1",
    "prior.sigma_shape=2",
    "prior.sigma_scale=4e-4",
    "prior.tau_shape=2",
    "prior.tau_scale=60",
]


def draw_doubles(path, count):
    """Draws truths from CALIBRATION_OPTIONS's priors, and 30 epochs of each lens."""
    rng = np.random.default_rng(1)
    truths, rows = {}, []
    for lens in range(count):
        delay, sigma, tau = rng.uniform(-20, 20), (4e-4 / rng.gamma(2)) ** 0.5, 60 / rng.gamma(2)
        truths[f"lens{lens}"] = {"delay_B": delay, "sigma": sigma, "tau": tau}
        times = np.tile(np.cumsum(rng.gamma(3, size=30)), 2)
        second = np.arange(60) // 30
        source = draw_drw(rng, times - delay * second, 0 * second, [sigma], [tau], [[1]])
        values = 18 + source + second * (0.5 + 1e-3 * times) + 0.02 * rng.normal(size=60)
        for image, time, value in zip(second, times, values, strict=True):
            rows.append((f"lens{lens}", "AB"[image], "r", time, value, 0.02))
    write_table(path, rows)
    return truths


def calibrate(folder, method, options):
    truths = draw_doubles(folder / "lenses.csv", 500)
    run(folder / "lenses.csv", folder / "out.h5", method, CALIBRATION_OPTIONS + options)
    fits = read_fits(folder / "out.h5")
    for name in ("delay_B", "sigma", "tau"):
        ranks = np.array([fit.rank(name, truths[lens][name]) for lens, fit in fits.items()])
        print(
            f"{name}: Kolmogorov-Smirnov p {stats.kstest(ranks, 'uniform').pvalue:.2f}, "
            f"95% interval covers {np.mean(np.abs(ranks - 0.5) < 0.475):.3f}"
        )


def calibrate_collapsed(folder):
    calibrate(folder, "collapsed", ["sampler.chains=8", "sampler.iterations=300", "sampler.thin=5"])


def calibrate_gibbs(folder):
    lengths = ["sampler.burn_in=500", "sampler.iterations=2500", "sampler.thin=10"]
    calibrate(folder, "gibbs", ["sampler.chains=2", *lengths])


def asis(folder):
    common = ["sampler.delay_update=metropolis", "sampler.iterations=5000", "sampler.thin=1"]
    simple = ["model.order=0", "read.unit=magnitude"]
    for source, own in ((PAIR_81, []), (SHARED / "data/timedelay/simple.csv", simple)):
        for switch in ("false", "true"):
            options = [*common, *own, "delay.range=-60:60", f"sampler.asis={switch}"]
            run(source, folder / "out.h5", "gibbs", options)
            (fit,) = read_fits(folder / "out.h5").values()
            name = next(name for name in fit.draws if name.startswith("beta0"))
            print(f"{source.stem} asis={switch}: ESS of {name} {fit.diagnostics[name][1]:.0f}")


def arviz(folder):
    import arviz as az

    for method in ("gibbs", "collapsed"):
        run(PAIR_81, folder / "out.h5", method, [])
        (fit,) = read_fits(folder / "out.h5").values()
        theirs = [
            [az.rhat(draws), az.ess(draws, method="bulk"), az.ess(draws, method="tail")]
            for draws in fit.draws.values()
        ]
        errors = np.abs(np.array(list(fit.diagnostics.values())) / theirs - 1).max(axis=0)
        print(f"{method}: largest relative differences in R-hat, bulk and tail ESS {errors}")


def memory(folder):
    for count in (20, 100):
        draw_doubles(folder / "lenses.csv", count)
        command = [PROGRAM, "run", "lenses.csv", "-o", "out.h5", "--force", "--method=collapsed"]
        command += [f"--set={option}" for option in CALIBRATION_OPTIONS]
        # GNU time forks the program, so that the peak does not start from this interpreter's.
        meter = ["/usr/bin/time", "-f", "%M", "-o", "peak"]
        subprocess.run(meter + command, cwd=folder, check=True, capture_output=True)
        peak = int((folder / "peak").read_text()) / 1024
        written = os.path.getsize(folder / "out.h5") / 2**20
        print(f"{count} lenses: peak memory {peak:.0f} MB, results {written:.0f} MB")


if __name__ == "__main__":
    functions = (calibrate_collapsed, calibrate_gibbs, asis, arviz, memory)
    studies = {study.__name__: study for study in functions}
    if len(sys.argv) != 2 or sys.argv[1] not in studies:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        studies[sys.argv[1]](Path(scratch))
