#!/usr/bin/env python3
"""Times PyCS3 beside lenslag on the trial quad, with the same settings and the same start.

usage: python pycs_peer.py [build/tests/lenslag_bench]

Run it with a Python that has pycs3. It exits with 1 if a target is missed.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CURVES = ROOT / os.environ.get("LENSLAG_SHARED", "../shared") / "data/cosmograil/trialcurves.txt"
START = {"A": 0.0, "B": 8.0, "C": 17.0, "D": 66.0}  # as in curve_shifting.cpp
LEAST_SPEED_UP = 100
MOST_CHI2_RATIO = 1.02


def shifted_curves():
    from pycs3.gen import lc_func

    curves = []
    for image, delay in START.items():
        curve = lc_func.rdbimport(
            str(CURVES), image, f"mag_{image}", f"magerr_{image}", verbose=False
        )
        curve.shifttime(-delay)  # PyCS uses the opposite sign
        curves.append(curve)
    return curves


def peer_spline(curves):
    from pycs3.gen import splml
    from pycs3.spl import topopt

    for curve in curves:
        splml.addtolc(curve, knotstep=150, bokeps=10)
    topopt.opt_rough(curves, nit=5, knotstep=40, verbose=False)
    return topopt.opt_fine(curves, nit=10, knotstep=20, bokeps=10, verbose=False)


def peer_regdiff(curves):
    from pycs3.regdiff import multiopt

    return multiopt.opt_ts(curves, pd=2, covkernel="matern", pow=1.5, scale=200, verbose=False)


def compare(name, peer, own):
    """Prints both programs' figures. Returns the speed-up, and what the peer returned."""
    curves = shifted_curves()
    begin = time.process_time()
    found = peer(curves)
    seconds = time.process_time() - begin
    own_seconds = own["cost_T"] * own["T_us"] * 1e-6
    theirs = " ".join(f"{curves[0].timeshift - curve.timeshift:.2f}" for curve in curves[1:])
    ours = " ".join(f"{own[f'delay_{image}']:.2f}" for image in "BCD")
    print(f"{name}: PyCS3 {seconds:.2f} s ({theirs}), lenslag {1e3 * own_seconds:.2f} ms ({ours})")
    print(f"{name}: {seconds / own_seconds:.0f} times as fast (target {LEAST_SPEED_UP})")
    return seconds / own_seconds, found


def main():
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore")
    try:
        # Before any timing, so that importing is not counted.
        import pycs3.regdiff.multiopt
        import pycs3.spl.topopt  # noqa: F401
    except ImportError:
        print("skipped: pycs3 is not installed")
        return 0
    if not CURVES.exists():
        print("skipped: no shared data; set LENSLAG_SHARED")
        return 0
    bench = sys.argv[1] if len(sys.argv) > 1 else ROOT / "build/tests/lenslag_bench"
    command = [bench, "--benchmark_filter=^(spline|regdiff)_fit$", "--benchmark_format=json"]
    report = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    own = {entry["name"]: entry for entry in report["benchmarks"]}

    spline_gain, spline = compare("spline", peer_spline, own["spline_fit"])
    chi2, peer_chi2 = own["spline_fit"]["chi2"], spline.r2(nostab=True)
    times = spline.datapoints.jds[spline.datapoints.mask]
    knots = 2 + sum(times[0] < knot < times[-1] for knot in spline.getintt())
    print(
        f"spline: chi2 {peer_chi2:.1f} with {knots} source knots for PyCS3, {chi2:.1f} with "
        f"{own['spline_fit']['source_knots']:.0f} for lenslag (at most {MOST_CHI2_RATIO} times)"
    )
    regdiff_gain, _ = compare("regdiff", peer_regdiff, own["regdiff_fit"])
    fast = min(spline_gain, regdiff_gain) >= LEAST_SPEED_UP
    return 0 if fast and chi2 <= MOST_CHI2_RATIO * peer_chi2 else 1


if __name__ == "__main__":
    sys.exit(main())
