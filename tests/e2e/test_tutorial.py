"""The tutorial's commands run as written."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_the_tutorial_runs_and_its_methods_agree(lenslag):
    commands = re.findall(r"^lenslag (.+)$", (ROOT / "docs/tutorial.md").read_text(), re.M)
    for command in commands:
        lenslag(*shlex.split(command))
    rows = lenslag.summary("one.h5")
    assert {row["method"] for row in rows} == {"auto", "collapsed", "spline"}
    delays = [float(row["delay"]) for row in rows]
    assert max(delays) - min(delays) < 3 * max(float(row["sd"]) for row in rows)
