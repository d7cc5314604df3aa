"""Every flag that the code can set is explained in the manual and in the report."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SET_FLAGS = re.compile(r"\b(?:demote|flags\.(?:emplace|push)_back)\(([^;]*);")
# The report shows the stored flags, and only `summary` adds this one.
NOT_STORED = {"preferred"}


def flags_in_the_code():
    sources = [path for folder in ("kernels", "engine") for path in (ROOT / folder).rglob("*.cpp")]
    calls = [call for path in sources for call in SET_FLAGS.findall(path.read_text())]
    flags = {flag for call in calls for flag in re.findall(r'"([a-z_]+[a-z])"', call)}
    assert {"no_mode", "mock_failures"} <= flags
    return flags


def explained_in_the_report():
    script = (ROOT / "io/report/web/verdict_notes.js").read_text()
    return set(re.findall(r"^  ([a-z_]+):", script, re.M))


def test_the_report_explains_every_flag():
    assert flags_in_the_code() - NOT_STORED - explained_in_the_report() == set()


def test_the_manual_lists_every_flag_and_status():
    listed = set(re.findall(r"`([a-z_]+)`", (ROOT / "docs/methods.md").read_text()))
    assert (flags_in_the_code() | explained_in_the_report()) - listed == set()
