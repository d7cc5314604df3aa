#!/usr/bin/env python3
"""Studies of the engine: scaling, memory, kills, full disks and large catalogs.

usage: cluster.py STUDY [--repeats N]

`scaling` needs two idle cores; `disk` needs root, to mount a small file system.
"""

import argparse
import filecmp
import importlib
import os
import random
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("LENSLAG", ROOT / "build/lenslag")).resolve()
QUICK = ["--method=profile", "--delay-range=-60:60", "--step=1"]
# Doubles of 30 epochs, and a profile of five points: the engine's own costs are then most visible.
TINY_LENSES = ["images=2", "seasons=1", "cadence=8", "delay_range=1:4"]
TINY_FIT = ["--method=profile", "--delay-range=-4:4", "--step=2", "--order=0"]


def command(*words: object, ranks: int = 1, wrapper: tuple[str, ...] = ()) -> list[str]:
    launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", str(ranks)]
    launcher += ["--bind-to", "none"]
    return [*(launcher if ranks > 1 else []), *wrapper, str(PROGRAM), *map(str, words)]


def call(*words: object, ranks: int = 1, status: int = 0, wrapper: tuple[str, ...] = ()) -> str:
    done = subprocess.run(
        command(*words, ranks=ranks, wrapper=wrapper),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    if done.returncode != status:
        raise SystemExit(f"status {done.returncode} from {words}:\n{done.stderr[-3000:]}")
    return done.stderr


def simulate(folder: str, lenses: int, *options: str) -> None:
    call("simulate", "-o", folder, "--lenses", lenses, *(f"--set=simulate.{o}" for o in options))


def figures(pattern: str, log: str) -> list[float]:
    found = re.search(pattern.replace("#", r"([\d.]+)"), log)
    if found is None:
        raise SystemExit(f"no '{pattern}' in the log:\n{log[-3000:]}")
    return [float(number) for number in found.groups()]


def stage_seconds(log: str) -> list[float]:
    """Of work, of the journal within it, and of writing the results."""
    return figures("seconds: work #, journal # a rank, results #", log)


def check_same(first: str, second: str) -> None:
    filecmp.clear_cache()
    if not filecmp.cmp(first, second, shallow=False):
        raise SystemExit(f"{first} and {second} differ")


def measured_run(*words: object, ranks: int) -> tuple[str, list[list[float]]]:
    """The log, and each rank's CPU seconds and peak megabytes."""
    timer = 'exec /usr/bin/time -f "%U %S %M" -o "usage${OMPI_COMM_WORLD_RANK:-0}" "$@"'
    log = call("run", *words, "--force", "-v", ranks=ranks, wrapper=("sh", "-c", timer, "sh"))
    usages = [Path(f"usage{rank}").read_text().split() for rank in range(ranks)]
    return log, [[float(user) + float(system), int(kb) / 1024] for user, system, kb in usages]


def scaling(repeats: int) -> None:
    """Two ranks against one, from the first lens handed out to the results in place."""
    simulate("lens", 1, "preset=tdc1-rung0", "images=2")
    simulate("catalog", 120, "preset=tdc1-rung3")
    cases = {"lens": ["--method=profile", "--step=0.02"], "catalog": ["--delay-range=-200:200"]}
    for name, options in cases.items():
        seconds: dict[int, list[float]] = {1: [], 2: []}
        for ranks in [1, 2] * (repeats or 3):
            log = call("run", name, "-o", f"{ranks}.h5", *options, "--force", "-v", ranks=ranks)
            work, _, results = stage_seconds(log)
            seconds[ranks].append(work + results)
        check_same("1.h5", "2.h5")
        one, two = min(seconds[1]), min(seconds[2])
        print(f"{name}: {one:.2f} s on one rank, {two:.2f} s on two: {one / two:.2f} times")


def default_run(repeats: int) -> None:
    """The memory of a rank, and the share of time that goes to the journal and the results."""
    simulate("m", repeats or 100, "preset=tdc1-rung3")
    log, usages = measured_run("m", "-o", "r.h5", ranks=2)
    work, journal, results = stage_seconds(log)
    print(f"work {work:.1f} s, journal {journal:.3f} s, results {results:.3f} s:", end=" ")
    print(f"{100 * (journal + results) / (work + results):.2f}% goes to writing")
    print(f"peak memory of a rank: {max(usage[1] for usage in usages):.0f} MB")


def scale(repeats: int) -> None:
    """The same 100,000 lenses as ten catalogs and as one, in turn, since a machine drifts."""
    simulate("all", 100_000, *TINY_LENSES)
    parts = [f"part{number}" for number in range(10)]
    for part in parts:
        Path(part).mkdir()
    for number, file in enumerate(Path("all").glob("mock_*")):
        os.link(file, Path(parts[number % 10], file.name))
    costs: dict[int, list[tuple[float, float, float]]] = {10_000: [], 100_000: []}
    for folder in [*parts[:5], "all", *parts[5:]] * (repeats or 2):
        log, usages = measured_run(folder, "-o", "r.h5", *TINY_FIT, ranks=2)
        Path("r.h5").unlink()
        work, _journal, results = stage_seconds(log)
        lenses = 100_000 if folder == "all" else 10_000
        cpu = sum(usage[0] for usage in usages)
        costs[lenses].append((cpu / lenses, (work + results) / lenses, usages[0][1]))
    for lenses, runs in costs.items():
        cpu, wall, megabytes = map(statistics.fmean, zip(*runs, strict=True))
        print(f"{lenses} lenses: {1e3 * cpu:.3f} ms of CPU and {1e3 * wall:.3f} ms of wall", end="")
        print(f" time a lens; master {megabytes:.0f} MB")


def epochs(_: int) -> None:
    """The memory of each filter at a fixed grid, on 400 to 40,000 epochs."""
    full = [f"--set=model.{part}=true" for part in ("slow_microlensing", "fast_microlensing")]
    cases = {
        "DRW": ("bands=r", []),
        "CARMA(2,1)": ("bands=r", ["--carma=2,1"]),
        "random microlensing": ("bands=r", ["--order=0", *full]),
        "three bands": ("bands=g,r,i", ["--order=0"]),
    }
    grid = ["--method=profile", "--delay-range=19:21", "--step=1"]
    for name, (bands, options) in cases.items():
        costs = []
        for count in (400, 4_000, 40_000):
            campaign = [f"seasons={count // 400}", "season_length=200", "cadence=0.5"]
            simulate(folder := f"{name}{count}", 1, "delays=20", bands, *campaign)
            ((_, megabytes),) = measured_run(folder, "-o", "r.h5", *grid, *options, ranks=1)[1]
            costs.append(f"{megabytes:.0f} MB")
        print(f"| {name} | {' | '.join(costs)} |", flush=True)


def crowd(repeats: int) -> None:
    """64 ranks on two cores, and the rate at which their master answers.

    As on a cluster, the master has a core to itself; else it would pay for the workers' switches.
    """
    first, second = sorted(os.sched_getaffinity(0))[:2]
    master = f'OMPI_MCA_mpi_yield_when_idle=0 exec taskset -c {first} "$@"'
    script = f'[ "$OMPI_COMM_WORLD_RANK" = 0 ] && {master}; exec taskset -c {second} "$@"'
    pinned = ("sh", "-c", script, "sh")
    simulate("m", lenses := repeats or 10_000, *TINY_LENSES)
    simulate("one", 1, "images=2")
    for name, options in (("one", ["--method=profile", "--step=0.5"]), ("m", TINY_FIT)):
        call("run", name, "-o", "1.h5", *options, "--force")
        log = call("run", name, "-o", "64.h5", *options, "--force", "-v", ranks=64, wrapper=pinned)
        check_same("1.h5", "64.h5")
    requests, seconds = figures("dispatch: # requests in # s", log)
    print("64 ranks give the bytes of one, for a lens and for a catalog")
    print(f"{requests / seconds:.0f} requests and {lenses / seconds:.0f} lenses a second")


def kill_once(draw: random.Random, options: list[str], seconds: float) -> tuple[str, str, int]:
    ranks = draw.choice([2, 3, 4])
    victim = draw.choice(["master", "worker", "all"])
    moment = draw.choice(["work", "work", "final write"])
    run = subprocess.Popen(
        command("run", "m", "-o", "r.h5", *options, ranks=ranks),
        stdin=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    sign = "*.journal" if moment == "work" else "*.unfinished"
    while run.poll() is None and not any(Path("r.h5.journal").glob(sign)):
        time.sleep(0.002)
    time.sleep(draw.uniform(0, seconds if moment == "work" else 0.03))
    try:
        children = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
        processes = [int(child) for child in children]  # in the order of their ranks
        chosen = {"master": processes[:1], "worker": processes[-1:], "all": processes}
        for process in chosen[victim]:
            os.kill(process, signal.SIGKILL)
    except (FileNotFoundError, ProcessLookupError):
        pass  # it has just finished
    run.wait()
    if Path("r.h5").exists():
        check_same("r.h5", "whole.h5")
        return victim, "too late", ranks
    return (
        victim,
        "final write" if any(Path("r.h5.journal").glob("*.unfinished")) else "work",
        ranks,
    )


def kills(repeats: int) -> None:
    """SIGKILL at random moments, then a resumption on another number of ranks."""
    simulate("m", 6, "images=2", "seasons=3")
    options = [*QUICK, "--set=job.sync_interval=0.02"]  # so that half-done lenses are saved too
    seconds = stage_seconds(call("run", "m", "-o", "whole.h5", *options, "-v", ranks=2))[0]
    draw = random.Random(1)
    seen: Counter[tuple[str, str]] = Counter()
    while seen.total() < (repeats or 50):
        victim, moment, ranks = kill_once(draw, options, seconds)
        others = draw.choice([count for count in (1, 2, 3, 5) if count != ranks])
        call("run", "m", "-o", "r.h5", *options, "--resume", ranks=others)
        check_same("r.h5", "whole.h5")
        Path("r.h5").unlink()
        if moment != "too late":
            seen[victim, moment] += 1
    print(f"{seen.total()} killed runs resumed to the same bytes: {dict(sorted(seen.items()))}")


def faults(repeats: int) -> None:
    """Fails each system call of an update in turn.

    `repeats` limits how many of a kind are tried, but every write and sync of the journal and the
    results is.
    """
    sys.path.insert(0, str(ROOT / "tests/e2e"))
    tools = importlib.import_module("faults")
    program = importlib.import_module("conftest").Program(Path.cwd())
    update = tools.FaultyUpdate(program, tools.build_shim(Path.cwd()))
    for ranks, rank in ((None, 0), (2, 1), (2, 0)):
        endings: Counter[str] = Counter()
        for name, count in update.calls(ranks, rank).items():
            places = list(range(1, count + 1))
            if not name.startswith(("write", "sync")) and 1 < repeats < count:
                places = [1, count, *random.Random(1).sample(places[1:-1], repeats - 2)]
            for at in places:
                endings[ending := update.check(ranks, rank, name, at)] += 1
                if ending == "job.io_timeout":
                    print(f"  {name} {at} of {count} ended by the timeout", flush=True)
        print(f"rank {rank} of {ranks or 1}: {endings.total()} faults: {dict(endings)}", flush=True)


def disk(_: int) -> None:
    """A disk that fills during the work, then during the final write, and a read-only one."""
    simulate("m", 12, "images=2", "seasons=3")
    call("run", "m", "-o", "whole.h5", *QUICK)
    size = Path("whole.h5").stat().st_size
    run = ["run", "m", "-o", "small/r.h5", *QUICK, "--resume"]
    Path("small").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "tmpfs", "small"], check=True)
    try:

        def fail_with(state: str) -> str:
            subprocess.run(["mount", "-o", f"remount,{state}", "small"], check=True)
            log = call(*run, ranks=2, status=1)
            print(state, *(line for line in log.splitlines() if line.startswith("lenslag:")))
            return log

        fail_with(f"size={(room := 3 * size // 4)}")
        fail_with("ro")
        if not any(".unfinished" in fail_with(f"rw,size={room * n}") for n in range(2, 20)):
            raise SystemExit("the disk never filled during the final write")
        subprocess.run(["mount", "-o", f"remount,size={20 * size}", "small"], check=True)
        print(call(*run, ranks=3).splitlines()[-1])
        check_same("small/r.h5", "whole.h5")
    finally:
        subprocess.run(["umount", "small"], check=True)


STUDIES: dict[str, Callable[[int], None]] = {
    study.__name__: study
    for study in (scaling, default_run, scale, epochs, crowd, kills, faults, disk)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--repeats", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        STUDIES[arguments.study](arguments.repeats)
