"""Runs the snippets of docs/other-readers.md, and checks what they load."""

import contextlib
import importlib.util
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from conftest import ROOT, Program

PAGE = (ROOT / "docs/other-readers.md").read_text(encoding="utf-8")


def snippets(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("python")
    path = f"{Program(folder).path.parent}{os.pathsep}{os.environ['PATH']}"
    for script in snippets("sh"):
        subprocess.run(
            ["bash", "-ec", script], cwd=folder, env=os.environ | {"PATH": path}, check=True
        )
    return folder


@pytest.fixture(scope="module")
def loaded(folder):
    names = {}
    with contextlib.chdir(folder):
        for snippet in snippets("python"):
            if "import arviz" not in snippet:
                exec(snippet, names)
    return names


def test_the_three_readers_give_the_simulated_delays(loaded, folder):
    truth = loaded["pd"].read_csv(folder / "mocks/truth.csv", comment="#")
    pairs = loaded["pairs"]
    assert list(pairs["lens"]) == list(truth["lens"])
    assert np.all(abs(pairs["delay"] - truth["delay"]) < 5 * pairs["sd"])
    np.testing.assert_allclose(loaded["delays"]["delay"], pairs["delay"])
    np.testing.assert_allclose(loaded["hours"].value, 24 * pairs["delay"])


def test_one_lens_is_read_from_the_flat_tables(loaded):
    delay, sd = loaded["pairs"].loc[1, ["delay", "sd"]]
    assert set(loaded["curves"]["image"]) == {"A", "B"}
    assert abs(loaded["grid"][np.argmax(loaded["log_density"])] - delay) < 3 * sd
    assert loaded["mode_weights"].sum() == pytest.approx(1, abs=0.01)
    assert loaded["delay_draws"].mean() == pytest.approx(delay, abs=0.2 * sd)
    assert loaded["source"].shape == loaded["source_time"].shape


def test_exported_files_match_the_results(loaded):
    delay, sd = loaded["pairs"].loc[1, ["delay", "sd"]]
    assert loaded["posterior"]["delay_B"].dims == ("chain", "draw")
    assert loaded["posterior"].attrs["lens"] == "mock_0002"
    np.testing.assert_array_equal(loaded["posterior"]["delay_B"], loaded["delay_draws"])
    log_likelihood = loaded["log_likelihood"]
    assert log_likelihood([delay]) - log_likelihood([delay + sd]) == pytest.approx(0.5)


def test_arviz_opens_the_chains(loaded, folder):
    # Debian has no ArviZ, so it may live in a virtual environment of its own.
    python = os.environ.get("LENSLAG_ARVIZ_PYTHON")
    if not python and not importlib.util.find_spec("arviz"):
        pytest.skip("no ArviZ: set LENSLAG_ARVIZ_PYTHON to a Python that has it")
    (snippet,) = (snippet for snippet in snippets("python") if "import arviz" in snippet)
    script = snippet + "chains.posterior['delay_B'].values.tofile('draws')"
    subprocess.run([python or sys.executable, "-c", script], cwd=folder, check=True)
    np.testing.assert_array_equal(np.fromfile(folder / "draws"), loaded["delay_draws"].ravel())
