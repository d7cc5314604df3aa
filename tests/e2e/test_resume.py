"""Stopped, killed and starved runs lose nothing."""

import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest

RUN = ["run", "m", "--method", "profile", "--delay-range", "-60:60", "--step", "1"]


@pytest.fixture
def whole(lenslag, tmp_path):
    lenslag("simulate", "-o", "m", "--lenses", 12, "--set", "simulate.images=2")
    lenslag(*RUN, "-o", "whole.h5")
    return (tmp_path / "whole.h5").read_bytes()


def journals(folder):
    return sorted(folder.glob("r.h5.journal/*.journal"))


def start(lenslag, ranks=None, size=100_000):
    """Starts a run, and returns when it has journalled this much: a lens or two."""
    process = subprocess.Popen(
        lenslag.command(*RUN, "-o", "r.h5", ranks=ranks),
        cwd=lenslag.folder,
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )
    while sum(path.stat().st_size for path in journals(lenslag.folder)) < size:
        assert process.poll() is None, process.communicate()[1]
        time.sleep(0.001)
    return process


def rank_processes(process):
    """MPICH has a proxy between its launcher and the ranks."""
    if Path(f"/proc/{process}/comm").read_text() == "lenslag\n":
        return [process]
    children = Path(f"/proc/{process}/task/{process}/children").read_text().split()
    return [rank for child in children for rank in rank_processes(int(child))]


def resume(lenslag, whole, ranks=None):
    log = lenslag(*RUN, "-o", "r.h5", "--resume", ranks=ranks).stderr
    assert (lenslag.folder / "r.h5").read_bytes() == whole
    assert not (lenslag.folder / "r.h5.journal").exists()
    return log


@pytest.mark.parametrize(
    ("stop", "ranks"), [(signal.SIGUSR1, 2), (signal.SIGTERM, None), (signal.SIGINT, None)]
)
def test_a_signal_stops_cleanly(lenslag, tmp_path, whole, stop, ranks):
    process = start(lenslag, ranks)
    process.send_signal(stop)
    assert f"stopped by {stop.name}" in process.communicate()[1]
    assert process.returncode == 75
    assert not (tmp_path / "r.h5").exists()
    finished = lenslag.summary("r.h5")
    assert 0 < len(finished) < 12
    assert all(row in lenslag.summary("whole.h5") for row in finished[:1])
    assert "--resume" in lenslag(*RUN, "-o", "r.h5", status=2).stderr
    assert "run.seed" in lenslag(*RUN, "-o", "r.h5", "--resume", "--seed", 5, status=2).stderr
    assert f"{len(finished)} already done" in resume(lenslag, whole)


def test_a_stopped_replacement_keeps_the_old_file_and_does_not_use_it(lenslag, tmp_path, whole):
    lenslag("run", "m/mock_0001.csv", "-o", "r.h5", "--method", "profile", "--step", 20)
    old = (tmp_path / "r.h5").read_bytes()
    log = lenslag(*RUN, "-o", "r.h5", "--force", "--time-limit", "0.01s", status=75).stderr
    assert "stopped by the time limit" in log
    assert (tmp_path / "r.h5").read_bytes() == old
    resume(lenslag, whole)


@pytest.mark.parametrize("victims", [slice(0, 1), slice(1, 2), slice(0, 3)])
def test_a_killed_run_resumes_on_other_ranks(lenslag, whole, victims):
    process = start(lenslag, ranks=3)
    for rank in rank_processes(process.pid)[victims]:
        os.kill(rank, signal.SIGKILL)
    process.communicate()
    assert "already done" in resume(lenslag, whole, ranks=2)


def test_damage_to_a_journal_is_named_and_costs_only_its_records(lenslag, tmp_path, whole):
    # The damaged first record must not also be the torn last one.
    process = start(lenslag, size=250_000)
    process.terminate()
    process.communicate()
    finished = len(lenslag.summary("r.h5"))
    (journal,) = journals(tmp_path)
    content = bytearray(journal.read_bytes())
    content[content.index(b"fit0/pair0/grid")] ^= 4
    journal.write_bytes(content[:-5])
    assert len(lenslag.summary("r.h5")) in (finished - 1, finished - 2)
    assert resume(lenslag, whole).count(journal.name) == 2


def test_a_second_run_is_refused_while_the_first_can_be_watched(lenslag, tmp_path, whole):
    process = start(lenslag)
    process.send_signal(signal.SIGSTOP)
    try:
        for flag in ("--resume", "--force"):
            assert "another run" in lenslag(*RUN, "-o", "r.h5", flag, status=1).stderr
        assert "of 12 lenses" in lenslag("summary", "r.h5").stderr
    finally:
        process.send_signal(signal.SIGCONT)
        process.communicate()
    assert (tmp_path / "r.h5").read_bytes() == whole


def test_a_failed_write_is_explained_and_loses_nothing(lenslag, tmp_path, whole):
    def run_with_room():
        limit = len(whole) // 2
        return subprocess.run(
            lenslag.command(*RUN, "-o", "r.h5", "--resume"),
            cwd=tmp_path,
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        )

    # Each attempt fills a journal, until all is fitted and only the results do not fit.
    finished = [-1, 0]
    while finished[-1] > finished[-2]:
        done = run_with_room()
        assert done.returncode == 1
        assert "File too large" in done.stderr and "--resume" in done.stderr
        assert not (tmp_path / "r.h5").exists()
        finished.append(len(lenslag.summary("r.h5")))
    assert "0 lenses fitted, 12 already done" in resume(lenslag, whole)


def test_an_output_that_cannot_be_created_ends_all_ranks(lenslag):
    lenslag("simulate", "-o", "m", "--lenses", 1)
    log = lenslag(*RUN, "-o", "m/truth.csv/r.h5", ranks=2, status=1).stderr
    assert log.count("cannot create m/truth.csv/r.h5") == 1
