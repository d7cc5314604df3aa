"""Repeats the five-band simulation of Hu & Tak (2020), section 5.1, for docs/multiband.md."""

import argparse
import itertools
import tempfile
from pathlib import Path

import numpy as np
from chain_tools import draw_drw, read_fits, run, write_table
from scipy import stats

BANDS = "ugriz"
PAIRS = list(itertools.combinations(range(5), 2))
# Proper enough to draw from, and about as wide as the paper's truths lie apart.
DRAWN_PRIORS = [
    "prior.sigma_shape=2",
    "prior.sigma_scale=1e-3",
    "prior.tau_shape=2",
    "prior.tau_scale=250",
]
# Enough for ranks; the defaults would take four times as long.
SHORT_CHAINS = ["sampler.chains=8", "sampler.burn_in=1500", "sampler.iterations=2500"]


def paper_truth(_rng):
    band = np.arange(5)
    return 0.01 * (band + 1), 120 + 20.0 * band, 1.1 ** -np.abs(np.subtract.outer(band, band))


def drawn_truth(rng):
    # Scaled to a unit diagonal, this Wishart matrix is uniform over correlation matrices.
    matrix = stats.wishart(6, np.eye(5)).rvs(random_state=rng)
    scale = np.sqrt(np.diag(matrix))
    sigmas, taus = np.sqrt(1e-3 / rng.gamma(2, size=5)), 250 / rng.gamma(2, size=5)
    return sigmas, taus, matrix / np.outer(scale, scale)


def observe(rng, truth):
    """180 of 300 epochs: three in a row in each band, with three seasonal gaps."""
    epoch = np.arange(300)
    kept = (epoch % 100 < 40) | (epoch % 100 >= 80)
    times, bands = np.cumsum(rng.gamma(3, size=300))[kept], (epoch // 3 % 5)[kept]
    errors = np.abs(rng.normal(0.01 + 0.004 * bands, 0.002))
    values = 17 + 0.5 * bands + draw_drw(rng, times, bands, *truth) + rng.normal(0, errors)
    return [(BANDS[b], *point) for b, *point in zip(bands, times, values, errors, strict=True)]


def by_name(truth):
    sigmas, taus, rhos = truth
    return {
        **{f"sigma_{band}": sigma for band, sigma in zip(BANDS, sigmas, strict=True)},
        **{f"tau_{band}": tau for band, tau in zip(BANDS, taus, strict=True)},
        **{f"rho_{BANDS[a]}_{BANDS[b]}": rhos[a, b] for a, b in PAIRS},
    }


def coverage(ranks):
    offsets = np.abs(np.array(ranks) - 0.5)
    return f"{np.mean(offsets < 0.34):.2f} and {np.mean(offsets < 0.475):.2f}"


def report(kind, truths, joint, single):
    cases = [
        (lens, name, value)
        for lens, truth in truths.items()
        for name, value in truth.items()
        if name.startswith(kind)
    ]
    ranks = [joint[lens].rank(name, value) for lens, name, value in cases]
    print(f"{kind}: 68% and 95% intervals cover {coverage(ranks)}; mean rank {np.mean(ranks):.2f}")
    if kind == "rho":
        return
    alone = [single[lens + name[-2:]] for lens, name, _ in cases]
    ranks = [fit.rank(kind, case[2]) for fit, case in zip(alone, cases, strict=True)]
    ratios = [
        np.log(joint[lens].draws[name]).std() / np.log(fit.draws[kind]).std()
        for fit, (lens, name, _) in zip(alone, cases, strict=True)
    ]
    print(f"  one band alone: {coverage(ranks)}; median ratio of sds {np.median(ratios):.2f}")


def main(folder):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--from-prior", action="store_true", help="draw the truths from the prior")
    parser.add_argument("--tau-factor", type=float, default=1, help="on the true timescales")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    options = (DRAWN_PRIORS if arguments.from_prior else []) + SHORT_CHAINS + arguments.set

    truths, joint_rows, single_rows = {}, [], []
    for seed in range(arguments.seeds):
        rng = np.random.default_rng(seed)
        sigmas, taus, rhos = (drawn_truth if arguments.from_prior else paper_truth)(rng)
        truth = sigmas, arguments.tau_factor * taus, rhos
        truths[f"q{seed}"] = by_name(truth)
        for band, *point in observe(rng, truth):
            joint_rows.append((f"q{seed}", "A", band, *point))
            single_rows.append((f"q{seed}_{band}", "A", band, *point))
    fits = []
    for rows in (joint_rows, single_rows):
        write_table(folder / "quasars.csv", rows)
        seconds = run(folder / "quasars.csv", folder / "out.h5", "collapsed", options)
        fits.append(read_fits(folder / "out.h5"))
        least = [min(ess for _, ess, _ in fit.diagnostics.values()) for fit in fits[-1].values()]
        print(f"{len(least)} fits in {seconds:.0f} s; median least ESS {np.median(least):.0f}")
    for kind in ("sigma", "tau", "rho"):
        report(kind, truths, *fits)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
