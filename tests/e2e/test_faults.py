"""Disks that fail, inputs that vanish, and locks that do not lock."""

import os
import signal
import subprocess
import time

import h5py
import pytest
from faults import RUN, TINY_FIT, FaultyUpdate, build_shim, simulate_tiny, with_shim


@pytest.fixture(scope="module")
def shim(tmp_path_factory):
    return build_shim(tmp_path_factory.mktemp("shim"))


@pytest.fixture
def whole(lenslag, tmp_path):
    simulate_tiny(lenslag, 4)
    lenslag(*RUN)
    return (tmp_path / "r.h5").read_bytes()


def delays(rows):
    return {row["lens"]: row["delay"] for row in rows}


def stale(rows):
    return [row["lens"] for row in rows if "stale" in row["flags"].split(";")]


def without_image_b(text):
    rows = (line.split(",") for line in text.splitlines() if not line.startswith("#"))
    return "".join(",".join(row[:3]) + "\n" for row in rows)


@pytest.mark.parametrize(
    "spoil", [lambda text: "", lambda text: "".join(text.splitlines(True)[:3]), without_image_b]
)
def test_a_spoilt_input_keeps_its_result_as_stale(lenslag, tmp_path, whole, spoil):
    before = lenslag.summary("r.h5")
    curve = tmp_path / "m/mock_0002.csv"
    text = curve.read_text()
    curve.write_text(spoil(text))
    for _ in range(2):
        assert "mock_0002 keeps its earlier result" in lenslag(*RUN, status=3).stderr
        rows = lenslag.summary("r.h5")
        assert delays(rows) == delays(before)
        assert stale(rows) == ["mock_0002"]
    with h5py.File(tmp_path / "r.h5") as results:
        assert sum(notice.startswith("stale") for notice in results["lists/notices"].asstr()) == 1

    curve.write_text(text)
    assert "0 lenses fitted, 4 already done" in lenslag(*RUN).stderr
    assert (tmp_path / "r.h5").read_bytes() == whole


def test_a_result_is_given_up_on_request(lenslag, tmp_path, whole):
    (tmp_path / "m/mock_0002.csv").write_text("")
    lenslag(*RUN, "--set=job.failed_update=replace", status=3)
    assert lenslag.summary("r.h5")[1]["status"] == "failed"


def test_a_catalog_whose_disk_is_gone_keeps_all_results(lenslag, tmp_path):
    simulate_tiny(lenslag, 2)
    (tmp_path / "c.csv").write_text("lens,file\nx,m/mock_0001.csv\ny,m/mock_0002.csv\n")
    run = ["run", "c.csv", *RUN[2:]]
    lenslag(*run)
    before = lenslag.summary("r.h5")
    (tmp_path / "m").rename(tmp_path / "away")
    lenslag(*run, ranks=2, status=3)
    rows = lenslag.summary("r.h5")
    assert delays(rows) == delays(before)
    assert stale(rows) == ["x", "y"]


def test_an_emptied_table_leaves_no_trace_once_it_is_back(lenslag, tmp_path):
    simulate_tiny(lenslag, 2)
    lines = []
    for name, file in (("x", "mock_0001.csv"), ("y", "mock_0002.csv")):
        text = (tmp_path / "m" / file).read_text()
        header, *rows = (line for line in text.splitlines() if not line.startswith("#"))
        lines += [f"{name},{row}\n" for row in rows]
    table = tmp_path / "table.csv"
    table.write_text(text := f"lens,{header}\n" + "".join(lines))
    run = ["run", "table.csv", *RUN[2:]]
    lenslag(*run)
    whole = (tmp_path / "r.h5").read_bytes()
    table.write_text("")
    assert "2 lenses could not be updated" in lenslag(*run, status=3).stderr
    assert stale(lenslag.summary("r.h5")) == ["x", "y"]
    table.write_text(text)
    lenslag(*run)
    assert (tmp_path / "r.h5").read_bytes() == whole


def test_merging_prefers_the_result_that_is_not_stale(lenslag, tmp_path, whole):
    (tmp_path / "good.h5").write_bytes(whole)
    (tmp_path / "m/mock_0002.csv").write_text("")
    lenslag(*RUN, status=3)
    for order in (["r.h5", "good.h5"], ["good.h5", "r.h5"]):
        lenslag("merge", *order, "-o", "all.h5", "--force")
        assert (tmp_path / "all.h5").read_bytes() == whole


# `tests/studies/cluster.py faults` fails every call, and not only these.
def test_a_fault_in_each_kind_of_call_loses_nothing(lenslag, shim):
    update = FaultyUpdate(lenslag, shim)
    calls = update.calls(None, 0)
    assert {"write journal", "sync journal", "write results", "rename results"} <= set(calls)
    for call, count in calls.items():
        for at in {1, count}:
            assert update.check(None, 0, call, at) != "not reached"


def test_results_that_break_off_within_a_lens_are_named(lenslag, tmp_path, whole):
    with h5py.File(tmp_path / "r.h5", "r+") as results:
        results["lenses/notices"][1] = [0, 10**6]
    assert "beyond the end of lists/notices" in lenslag(*RUN, status=1).stderr


@pytest.mark.parametrize("call", ["open results", "write results", "sync results"])
def test_a_fault_on_one_rank_ends_the_job(lenslag, shim, call):
    update = FaultyUpdate(lenslag, shim)
    assert update.check(2, 1, call, 1, FAULT_COUNT=1000) == "quota exceeded"


def test_a_full_temporary_folder_is_named_when_mpi_io_needs_it(lenslag, shim):
    update = FaultyUpdate(lenslag, shim)
    if "write mpi-scratch" not in update.calls(2, 0):
        pytest.skip("this MPI writes no scratch file")
    assert update.check(2, 0, "write mpi-scratch", 1) == "scratch file"


def test_a_file_that_fails_to_close_does_not_crash_the_end_of_mpi(lenslag, shim):
    assert (
        FaultyUpdate(lenslag, shim).check(2, 0, "close output", 1, FAULT_COUNT=99) != "not reached"
    )


def test_a_write_that_mpi_io_drops_in_silence_is_found(lenslag, shim):
    update = FaultyUpdate(lenslag, shim)
    assert update.check(2, 1, "write results", 1, FAULT_LIES=1) == "does not read back"


@pytest.fixture
def local_locks(lenslag, shim):
    """Starts runs whose flock always succeeds. The first has far more work than it will do."""
    simulate_tiny(lenslag, 4)
    started = []

    def start(*arguments):
        slow = ["run", "m", "-o", "r.h5", "--resume", "--method=profile", "--step=0.001"]
        command = with_shim(lenslag, shim, [*slow, *arguments], LOCAL_LOCKS=1)
        started.append(
            subprocess.Popen(command, cwd=lenslag.folder, stderr=subprocess.PIPE, text=True)
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def claim_of(process, folder):
    while not any(folder.glob("r.h5.journal/*.journal")):
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(signal.SIGSTOP)
    return next(folder.glob("r.h5.journal/claim *"), None)


def test_a_second_run_is_refused_where_locks_are_local(local_locks, tmp_path):
    first = local_locks()
    claim_of(first, tmp_path)
    second = local_locks("--time-limit=0")
    assert f"another run is writing r.h5 (process {first.pid} on" in second.communicate()[1]
    first.kill()
    first.wait()
    third = local_locks("--time-limit=0")
    assert "waiting" not in third.communicate()[1]
    assert third.returncode == 75


def test_another_hosts_claim_stands_while_it_is_renewed(local_locks, tmp_path):
    (tmp_path / "r.h5.journal").mkdir()
    claim = tmp_path / "r.h5.journal/claim node7 123 456 0123456789abcdef"
    claim.write_text("0\n")
    second = local_locks("--time-limit=0")
    while second.poll() is None:
        claim.write_text(f"{time.monotonic()}\n")
        time.sleep(0.05)
    assert "another run is writing r.h5 (process 123 on node7)" in second.communicate()[1]
    third = local_locks("--time-limit=0", "--set=job.lease=3")
    assert "waiting up to 3 s" in third.communicate()[1]
    assert third.returncode == 75
    assert not claim.exists()


def test_a_run_that_was_taken_for_dead_stops_and_touches_nothing(local_locks, tmp_path):
    first = local_locks()
    claim_of(first, tmp_path).unlink()
    others = tmp_path / "r.h5.journal/000002-0.unfinished"
    others.touch()
    time.sleep(1.1)
    first.send_signal(signal.SIGCONT)
    assert "took this one for dead" in first.communicate()[1]
    assert others.exists() and not (tmp_path / "r.h5").exists()


def test_an_output_that_is_a_link_stays_one(lenslag, tmp_path):
    simulate_tiny(lenslag, 2)
    (tmp_path / "scratch").mkdir()
    for name in ("r.h5", "all.h5", "r.html"):
        (tmp_path / name).symlink_to(f"scratch/{name}")
    lenslag(*RUN, "--time-limit=0", status=75)
    assert (tmp_path / "scratch/r.h5.journal").is_dir()
    lenslag("run", "m/mock_0001.csv", *RUN[2:])
    (tmp_path / "r.h5").chmod(0o640)
    lenslag(*RUN)
    lenslag("merge", "r.h5", "-o", "all.h5")
    lenslag("report", "r.h5")
    assert sorted(os.listdir(tmp_path / "scratch")) == ["all.h5", "r.h5", "r.html"]
    assert all((tmp_path / name).is_symlink() for name in ("r.h5", "all.h5", "r.html"))
    assert len(lenslag.summary("scratch/r.h5")) == 2
    assert (tmp_path / "r.h5").stat().st_mode & 0o777 == 0o640


def test_a_journal_that_an_earlier_version_left_beside_a_link_is_resumed(lenslag, tmp_path):
    simulate_tiny(lenslag, 2)
    lenslag(*RUN, "--time-limit=0", status=75)
    (tmp_path / "r.h5").symlink_to("target.h5")
    assert "unfinished run" in lenslag("run", "m", "-o", "r.h5", *TINY_FIT, status=2).stderr
    assert "resuming" in lenslag(*RUN).stderr
    assert sorted(os.listdir(tmp_path)) == ["m", "r.h5", "target.h5"]
