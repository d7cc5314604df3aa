"""Fixtures that run the built program as a user would."""

import csv
import functools
import io
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


class Program:
    """Calls lenslag in a scratch folder."""

    def __init__(self, folder):
        self.path = Path(os.environ.get("LENSLAG", ROOT / "build/lenslag")).resolve()
        self.folder = folder

    @staticmethod
    @functools.cache
    def under_open_mpi():
        return b"HYDRA" not in subprocess.run(["mpirun", "--version"], capture_output=True).stdout

    def command(self, *arguments, ranks=None):
        launcher = []
        if ranks is not None:
            launcher = ["mpirun", "-n", str(ranks)]
            if self.under_open_mpi():
                launcher += ["--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
        return [*launcher, str(self.path), *map(str, arguments)]

    def __call__(self, *arguments, ranks=None, status=0):
        done = subprocess.run(
            self.command(*arguments, ranks=ranks),
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == status, done.stderr
        return done

    def summary(self, output, *arguments):
        text = self("summary", output, "--format", "csv", *arguments).stdout
        return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def lenslag(tmp_path):
    return Program(tmp_path)


@pytest.fixture(scope="session")
def shared():
    folder = ROOT / os.environ.get("LENSLAG_SHARED", "../shared")
    if not (folder / "data").is_dir():
        pytest.skip("no shared data: set LENSLAG_SHARED")
    return folder.resolve()


@pytest.fixture(scope="session")
def build():
    folder = Program(None).path.parent
    if not (folder / "CPackConfig.cmake").exists():
        pytest.skip("LENSLAG is not in a build folder")
    if "-fsanitize" in (folder / "CMakeCache.txt").read_text():
        pytest.skip("a sanitized build is not for installing")
    return folder
