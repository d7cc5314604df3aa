#!/usr/bin/env python3
"""Builds the manual as a searchable site with MkDocs, and writes its reference from the program.

usage: docs/site/build.py [FOLDER]    by default build/manual
The program is $LENSLAG, or build/lenslag. The site's search needs a server:
    python3 -m http.server --bind 127.0.0.1 --directory build/manual
"""

import argparse
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("LENSLAG", ROOT / "build/lenslag")).resolve()


def ask(*words: str) -> str:
    return subprocess.run([PROGRAM, *words], check=True, stdout=subprocess.PIPE, text=True).stdout


def command_help() -> dict[str, str]:
    # Newer versions of CLI11 write this heading in capitals.
    text = ask("--help").replace("SUBCOMMANDS:", "Subcommands:")
    listing = text.partition("Subcommands:")[2].partition("\n\n")[0]
    return {name: ask(name, "--help") for name in re.findall(r"^  (\w+)", listing, re.M)}


def options() -> dict[str, tuple[str, str]]:
    """The default and the meaning of each key."""
    found = {}
    for section, body in re.findall(r"^\[(\w+)\]\n((?:#.*\n)+)", ask("config"), re.M):
        for meaning, name, default in re.findall(r"^## (.*)\n# (\w+) = (.*)", body, re.M):
            found[f"{section}.{name}"] = default, meaning
    return found


def commands_page() -> str:
    parts = (f"## {name}\n\n```\n{text.strip()}\n```\n" for name, text in command_help().items())
    return "\n".join(["# Commands\n", *parts])


def options_page() -> str:
    lines = ["# Every option", "", "[Options](options.md) says how to set them."]
    section = ""
    for key, (default, meaning) in options().items():
        if section != key.partition(".")[0]:
            section = key.partition(".")[0]
            lines += ["", f"## {section}", "", "| Key | Default | Meaning |", "| --- | --- | --- |"]
        plain = re.sub(r"([|*_])", r"\\\1", meaning).replace("<", "&lt;")
        lines.append(f"| `{key}` | `{default}` | {plain} |")
    return "\n".join(lines) + "\n"


def build(site: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        pages = Path(scratch) / "build/manual-pages"
        shutil.copytree(ROOT / "docs", pages / "docs", ignore=shutil.ignore_patterns("*.py*"))
        for page in [*ROOT.glob("*.md"), ROOT / "CITATION.cff"]:
            shutil.copy(page, pages)
        (pages / "docs/commands.md").write_text(commands_page())
        (pages / "docs/option-list.md").write_text(options_page())
        shutil.copy(ROOT / "mkdocs.yml", scratch)
        subprocess.run(["mkdocs", "build", "--site-dir", site.resolve()], cwd=scratch, check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "build/manual")
    folder = parser.parse_args().folder
    # MkDocs empties the folder that it writes to.
    if any(folder.glob("*")) and not (folder / "search/search_index.json").exists():
        raise SystemExit(f"{folder} is not empty, and holds no earlier manual")
    build(folder)
