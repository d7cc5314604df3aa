"""The command line, options and tables."""

import io
import json
import tomllib

import pytest
from astropy.table import Table

QUICK = ["--method", "profile", "--delay-range", "-60:60", "--step", "4"]


def test_every_command_has_help_with_examples(lenslag):
    # Newer versions of CLI11 write this heading in capitals.
    listing = lenslag("--help").stdout.lower().split("subcommands:")[1].split("examples:")[0]
    commands = [line.split()[0] for line in listing.splitlines() if line[2:3].strip()]
    assert {"run", "summary", "merge", "config"} <= set(commands)
    for command in commands:
        assert f"lenslag {command}" in lenslag(command, "--help").stdout.split("Examples:")[1]
    assert "SIMD" in lenslag("--version").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--metod", "auto"], "did you mean '--method'"),
        (["--method", "profil"], "did you mean 'profile'"),
        (["--method", "auto,auto"], "twice"),
        (["--set", "delay.stp=1"], "did you mean 'delay.step'"),
        (["--set", "delay.step"], "KEY=VALUE"),
        (["--step", "-1"], "'delay.step' is '-1'"),
        (["--time-limit", "1:30"], "11:30:00"),
        (["--shard", "3/2"], "I/N"),
        (["--config", "missing.toml"], "missing.toml"),
        (["--config", "bad.toml"], "bad.toml:2: unknown option 'model.ordr'"),
        (["--resume", "--force"], "not both"),
        (["-o", "."], "must be a file"),
        (["-o", "a.csv", "--force"], "one of the inputs"),
        (["missing.csv"], "missing.csv"),
    ],
)
def test_bad_usage_is_refused_before_any_work(lenslag, tmp_path, arguments, message):
    (tmp_path / "a.csv").write_text("not read yet")
    (tmp_path / "bad.toml").write_text("[model]\nordr = 2\n")
    assert message in lenslag("run", "-o", "r.h5", "a.csv", *arguments, status=2).stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "bad.toml"]


def test_a_misspelt_command_gets_the_nearest(lenslag):
    assert "did you mean 'summary'" in lenslag("sumary", status=2).stderr


def test_config_loads_what_it_prints(lenslag, tmp_path):
    text = lenslag("config").stdout.replace("\n# ", "\n")
    assert tomllib.loads(text)["delay"]["step"] == 0.1
    (tmp_path / "all.toml").write_text(text, encoding="utf-16")
    assert lenslag("config", "--config", "all.toml").stdout == text


def test_set_overrides_a_file_whose_lists_may_be_intervals(lenslag, tmp_path):
    (tmp_path / "a.toml").write_text(
        "delay = {range = [-5, 7.5], step = 2}\nrun.method = ['auto', 'profile']\n"
    )
    got = tomllib.loads(lenslag("config", "--set", "delay.step=3", "--config", "a.toml").stdout)
    assert got["delay"] == {"range": "-5:7.5", "step": 3}
    assert got["run"] == {"method": "auto,profile"}


def test_all_formats_hold_the_same_rows_and_no_formula(lenslag, tmp_path):
    lenslag("simulate", "-o", "m", "--lenses", 2)
    (tmp_path / "m/mock_0001.csv").rename(tmp_path / 'm/=1+1,"é".csv')
    (tmp_path / "m/empty.csv").write_text("time,mag_A\n")
    lenslag("run", "m", "-o", "r.h5", *QUICK, status=3)
    rows = lenslag.summary("r.h5")
    assert ",".join(rows[0]).startswith(
        "lens,image1,image2,method,delay,sd,q16,q50,q84,status,flags"
    )
    assert [row["lens"] for row in rows[:2]] == ['\'=1+1,"é"', "empty"]
    objects = json.loads(lenslag("summary", "r.h5", "--format", "json").stdout)
    assert objects[0]["lens"] == '=1+1,"é"'
    assert objects[1]["delay"] is None
    text = lenslag("summary", "r.h5", "--format", "ecsv").stdout
    table = Table.read(io.BytesIO(text.encode()), format="ascii.ecsv")
    assert table["delay"].unit == "d"
    assert len(table) == len(objects) == len(rows)
    assert table["delay"][0] == objects[0]["delay"] == float(rows[0]["delay"])
    modes = lenslag.summary("r.h5", "--modes", "--lens", "mock_0002")
    assert {row["lens"] for row in modes} == {"mock_0002"}
    assert "tau" in {row["parameter"] for row in lenslag.summary("r.h5", "--parameters")}
