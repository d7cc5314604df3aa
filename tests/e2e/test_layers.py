"""Dependencies point one way: python -> engine -> io -> config -> kernels."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LAYERS = {"kernels", "config", "io", "engine", "python", "compat", "tests"}
MAY_INCLUDE = {
    "kernels": {"kernels"},
    "io": {"io", "config", "kernels"},
    "config": {"config", "kernels"},
    "engine": {"engine", "config", "io", "kernels"},
    "python": {"python", "engine", "config", "io", "kernels"},
}
NOT_IN_KERNELS = re.compile(r"mpi|hdf5|spdlog|fstream|iostream|filesystem|chrono|cstdio", re.I)


def includes(folder):
    files = [path for path in (ROOT / folder).rglob("*") if path.suffix in (".h", ".cpp")]
    assert files
    for path in files:
        for name in re.findall(r'^#include [<"](.+?)[>"]', path.read_text(), re.M):
            yield str(path.relative_to(ROOT)), name


@pytest.mark.parametrize("layer", MAY_INCLUDE)
def test_a_layer_includes_only_those_below_it(layer):
    forbidden = LAYERS - MAY_INCLUDE[layer]
    assert [pair for pair in includes(layer) if pair[1].split("/")[0] in forbidden] == []


def test_the_kernels_are_numerics_alone():
    assert [pair for pair in includes("kernels") if NOT_IN_KERNELS.search(pair[1])] == []


def test_the_scheduler_knows_no_method():
    assert [pair for pair in includes("engine/run") if "engine/methods/" in pair[1]] == []


@pytest.mark.parametrize("folder", ["config", "io", "engine"])
def test_the_includes_suit_fmt_11_and_later(folder):
    """Debian's fmt 9 would not tell."""
    for path in (ROOT / folder).rglob("*.cpp"):
        text = path.read_text()
        assert "<fmt/core.h>" not in text, f"{path} needs <fmt/format.h>"
        assert "fmt::join" not in text or "<fmt/ranges.h>" in text, f"{path} needs <fmt/ranges.h>"


def test_io_takes_nothing_of_config_but_the_readers_plain_options():
    used = {name for _, name in includes("io") if name.startswith("config/")}
    assert used == {"config/options/read_options.h"}
