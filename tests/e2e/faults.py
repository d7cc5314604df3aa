"""Fails one system call of an update at a time, and checks that nothing is lost."""

import os
import shutil
import subprocess
from collections import Counter
from pathlib import Path

TINY_LENSES = ["images=2", "seasons=1", "cadence=8", "delay_range=1:4"]
TINY_FIT = ["--method=profile", "--delay-range=-4:4", "--step=2", "--order=0"]
RUN = ["run", "m", "-o", "r.h5", "--resume", *TINY_FIT, "--set=job.io_timeout=10"]
CAUSES = ("quota exceeded", "does not read back", "job.io_timeout", "scratch file")


def simulate_tiny(lenslag, lenses, folder="m"):
    options = [f"--set=simulate.{option}" for option in TINY_LENSES]
    lenslag("simulate", "-o", folder, "--lenses", lenses, *options)


def build_shim(folder):
    library = folder / "fault_shim.so"
    source = Path(__file__).with_name("fault_shim.cpp")
    compiler = os.environ.get("CXX", "c++")
    subprocess.run([compiler, "-shared", "-fPIC", source, "-o", library, "-ldl"], check=True)
    return library


def with_shim(lenslag, shim, arguments, ranks=None, **variables):
    """The command, with the shim in the program and not in its launcher."""
    command = lenslag.command(*arguments, ranks=ranks)
    at = command.index(str(lenslag.path))
    variables |= {"LD_PRELOAD": shim, "ASAN_OPTIONS": "verify_asan_link_order=0"}
    return [*command[:at], "env", *(f"{k}={v}" for k, v in variables.items()), *command[at:]]


class FaultyUpdate:
    """An update of an output that has two lenses of twelve."""

    def __init__(self, lenslag, shim):
        self.lenslag, self.shim = lenslag, shim
        self.output = lenslag.folder / "r.h5"
        simulate_tiny(lenslag, 12)
        lenslag("run", "m/mock_0001.csv", "m/mock_0002.csv", *RUN[2:])
        self.previous = self.output.read_bytes()
        lenslag(*RUN)
        self.whole = self.output.read_bytes()

    def run(self, ranks, rank, **variables):
        folder = self.lenslag.folder
        shutil.rmtree(folder / "r.h5.journal", ignore_errors=True)
        self.output.write_bytes(self.previous)
        log = folder / "calls"
        log.write_text("")
        variables |= {"FAULT_LOG": log, "FAULT_RANK": rank}
        done = subprocess.run(
            with_shim(self.lenslag, self.shim, RUN, ranks, **variables),
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=120,
        )
        return done, log.read_text().splitlines()

    def calls(self, ranks, rank):
        """How often a sound run makes each call."""
        done, calls = self.run(ranks, rank)
        assert done.returncode == 0, done.stderr
        return Counter(calls)

    def check(self, ranks, rank, call, at, **variables):
        """Says how the run ended: "not reached", "absorbed", or with which of CAUSES."""
        done, calls = self.run(ranks, rank, FAULT=call, FAULT_AT=at, **variables)
        where = f"{call} {at} on rank {rank}:\n{done.stderr}"
        if done.returncode == 0:
            assert self.output.read_bytes() == self.whole, where
            return "absorbed" if f"{call} failed" in calls else "not reached"
        assert done.returncode == 1, where
        said = "".join(line for line in done.stderr.splitlines() if line.startswith("lenslag: "))
        causes = [cause for cause in CAUSES if cause in said]
        assert causes and "r.h5" in said, where
        assert self.output.read_bytes() in (self.previous, self.whole), where
        log = self.lenslag(*RUN).stderr
        assert self.output.read_bytes() == self.whole, where
        if call.endswith("results"):
            assert "0 lenses fitted, 12 already done" in log, where
        return causes[0]
