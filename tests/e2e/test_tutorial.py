"""The tutorial's commands run as written, and the manual's links lead somewhere."""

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


def test_every_link_of_the_manual_exists():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [
        (page, target)
        for page in pages
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    ]
    assert len(links) > 20
    assert [(page.name, to) for page, to in links if not (page.parent / to).exists()] == []
