"""What the Python package adds to a fit, what a second thread gains, and how soon Ctrl-C acts.

usage: python_package.py [PAIRS]    with the package installed, on two idle cores
"""

import os
import signal
import sys
import threading
import time
import warnings
from pathlib import Path

import lenslag
from lenslag import _core

warnings.simplefilter("ignore", lenslag.Notice)
count = int(sys.argv[1]) if sys.argv[1:] else 40
folder = Path(os.environ.get("LENSLAG_SHARED", "../shared")) / "data/tdc1"
paths = sorted(folder.rglob("tdc1_rung3_double*.txt"))[:count]


def seconds(clock, work, *arguments, **options):
    start = clock()
    work(*arguments, **options)
    return clock() - start


def measure_frame(frame):
    return lenslag.measure(frame, threads=1, progress=False).delays


def timed_fit(*arguments, fit=_core.fit):
    """Counts the CPU time of the threads that fit; this one only watches them."""
    start = time.process_time() - time.thread_time()
    lenses = fit(*arguments)
    fitting.append(time.process_time() - time.thread_time() - start)
    return lenses


frames = [lenslag.measure(path, "profile", step=20).data.to_pandas() for path in paths]
measure_frame(frames[0])
fitting = []
_core.fit = timed_fit
total = sum(seconds(time.process_time, measure_frame, frame) for frame in frames)
print(f"{len(frames)} pairs, {1e3 * sum(fitting) / len(frames):.0f} ms each")
print(f"Python adds {100 * (total / sum(fitting) - 1):.1f}%")

one, two = (
    seconds(time.perf_counter, lenslag.measure_survey, paths, threads=threads, progress=False)
    for threads in (1, 2)
)
print(f"two threads are {one / two:.2f} times as fast as one")

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
for method in ("auto", "profile", "gibbs", "collapsed", "nested", "spline"):
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    begun = time.perf_counter()
    try:
        while True:
            lenslag.measure_survey(paths, method, progress=False)
    except KeyboardInterrupt:
        print(f"Ctrl-C stops {method} in {time.perf_counter() - begun - 0.5:.2f} s")
