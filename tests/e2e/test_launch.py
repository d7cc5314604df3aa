"""Starts under launchers, here played by their variables. tests/cluster/slurm.sh has real ones."""

import os
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest
from conftest import ROOT
from faults import RUN, TINY_FIT, simulate_tiny

STEP = {"SLURM_JOB_ID": "7", "SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "1"}
STEP |= {"SLURM_NODELIST": "localhost", "SLURM_TASK_PID": "1"}


@pytest.mark.parametrize("more", [{}, {"PMIX_RANK": "1", "SLURM_PTY_PORT": "1"}])
def test_a_plain_run_inside_a_step_is_alone(lenslag, monkeypatch, more):
    simulate_tiny(lenslag, 2)
    for name, value in (STEP | more).items():
        monkeypatch.setenv(name, value)
    assert "on 1 rank" in lenslag(*RUN).stderr
    assert "--force" in lenslag("run", "m", "-o", "r.h5", status=2).stderr


@pytest.mark.parametrize("step", [{}, STEP])
def test_the_launcher_of_another_mpi_is_named(lenslag, monkeypatch, step):
    simulate_tiny(lenslag, 2)
    if lenslag.under_open_mpi():
        other = {"PMI_RANK": "0", "PMI_SIZE": "2", "MPI_LOCALNRANKS": "2"}
    else:
        other = {"OMPI_COMM_WORLD_RANK": "0", "OMPI_COMM_WORLD_SIZE": "2"}
    for name, value in (step | other).items():
        monkeypatch.setenv(name, value)
    assert "belongs to another MPI" in lenslag(*RUN, status=2).stderr
    assert os.listdir(lenslag.folder) == ["m"]


def test_ranks_with_outputs_of_their_own_each_run_alone(lenslag, tmp_path):
    simulate_tiny(lenslag, 2)
    launcher = lenslag.command(ranks=2)[:-1]
    script = 'n=$((${OMPI_COMM_WORLD_RANK:-$PMI_RANK} + 1)); exec "$@" m/mock_000$n.csv -o $n.h5'
    command = [*launcher, "sh", "-c", script, "sh", lenslag.path, "run", *TINY_FIT]
    subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, check=True, timeout=120)
    assert [lenslag.summary(f"{n}.h5")[0]["lens"] for n in (1, 2)] == ["mock_0001", "mock_0002"]


def test_a_signal_ends_a_run_that_is_listing_its_input(lenslag, tmp_path):
    with open(tmp_path / "big.csv", "w") as table:
        table.write("lens,time,mag_A,magerr_A,mag_B,magerr_B\n")
        table.write("x,1,18,0.1,19,0.1\ny,1,18,0.1,19,0.1\n" * 1_000_000)
    command = lenslag.command("run", "big.csv", "-o", "r.h5")
    process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    files = Path(f"/proc/{process.pid}/fd")
    while not any(os.path.realpath(file).endswith("big.csv") for file in files.iterdir()):
        time.sleep(0.001)
    process.send_signal(signal.SIGTERM)
    assert "stopped by SIGTERM before any lens was begun" in process.communicate()[1]
    assert process.returncode == 75
    assert os.listdir(tmp_path) == ["big.csv"]


@pytest.mark.parametrize("inputs", [["m", "m/mock_0001.csv"], ["c.csv"]])
def test_the_ranks_share_the_listing_and_find_the_same_lenses(lenslag, tmp_path, inputs):
    simulate_tiny(lenslag, 4)
    (tmp_path / "m/empty.csv").touch()
    (tmp_path / "m/link.csv").symlink_to("mock_0002.csv")
    files = ["mock_0003", "mock_0001", "empty", "missing", "mock_0002", "link", "truth"]
    rows = (f"lens{i},m/{file}.csv\n" for i, file in enumerate(files))
    (tmp_path / "c.csv").write_text("lens,file\n" + "".join(rows))
    lenslag("run", *inputs, "-o", "one.h5", *TINY_FIT, status=3)
    log = lenslag("run", *inputs, "-o", "three.h5", *TINY_FIT, "-v", ranks=3, status=3).stderr
    assert re.search("listing: [78] files shared among 3 ranks", log)
    assert (tmp_path / "one.h5").read_bytes() == (tmp_path / "three.h5").read_bytes()
    log = lenslag("run", *inputs, "nothing", "-o", "r.h5", ranks=2, status=2).stderr
    assert log.count("nothing: No such file") == 1


def test_the_shard_script_needs_no_neighbour_and_no_name(lenslag, tmp_path):
    simulate_tiny(lenslag, 4)
    (tmp_path / "mine.sh").write_text((ROOT / "jobs/shard.sbatch").read_text())
    variables = {"LENSLAG": str(lenslag.path), "LENSLAG_LAUNCHER": "env"}
    variables |= {"SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_COUNT": "2"}
    for task in "12":
        environment = os.environ | variables | {"SLURM_ARRAY_TASK_ID": task}
        command = ["bash", "mine.sh", "part", "m", *TINY_FIT]
        subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    lenslag("merge", "part-1.h5", "part-2.h5", "-o", "r.h5")
    assert len(lenslag.summary("r.h5")) == 4


def test_hints_are_checked_and_do_not_change_the_bytes(lenslag, tmp_path):
    simulate_tiny(lenslag, 4)
    assert "striping_factor=8" in lenslag(*RUN, "--set=job.io_hints=8", status=2).stderr
    lenslag("run", "m", "-o", "plain.h5", *TINY_FIT)
    lenslag(*RUN, "--set=job.io_hints=striping_factor=2,striping_unit=1048576", ranks=2)
    assert (tmp_path / "r.h5").read_bytes() == (tmp_path / "plain.h5").read_bytes()
