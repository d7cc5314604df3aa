#!/usr/bin/env python3
"""Draws docs/figures/double.svg: two figures of the report on one simulated lens.

usage: docs/figures/make.py [LENSLAG]    needs Chromium
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
LENS = ["images=2", "delays=42", "seasons=3", "cadence=4", "slow_microlensing=0.1:0.1"]
CHROMIUM = ["chromium", "--headless=new", "--no-sandbox", "--host-resolver-rules=MAP * ~NOTFOUND"]


def report_page(lenslag: Path, folder: Path) -> str:
    def call(*command: str | Path) -> str:
        done = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True)
        return done.stdout

    options = [word for option in LENS for word in ("--set", f"simulate.{option}")]
    call(lenslag, "simulate", "-o", "mocks", "--lenses", "1", *options)
    call(lenslag, "run", "mocks", "-o", "double.h5")
    print(call(lenslag, "summary", "double.h5"))
    call(lenslag, "report", "double.h5")
    address = (folder / "double.html").as_uri() + "#lens=0"
    return call(*CHROMIUM, "--no-proxy-server", "--log-level=3", "--dump-dom", address)


def stack(page: str, names: list[str]) -> str:
    figures, top = [], 0
    for name in names:
        pattern = rf'data-figure="{name}".*?<svg (width="(\d+)" height="(\d+)".*?</svg>)'
        figure, width, height = re.findall(pattern, page)[0]
        figures.append(f'<svg y="{top}" {figure}\n')
        top += int(height)
    root = f'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {top}"'
    return f"<svg {root}>\n{''.join(figures)}</svg>\n"


if __name__ == "__main__":
    program = Path(sys.argv[1] if len(sys.argv) > 1 else HERE / "../../build/lenslag").resolve()
    with tempfile.TemporaryDirectory() as scratch:
        drawn = stack(report_page(program, Path(scratch)), ["curves", "overlay"])
    (HERE / "double.svg").write_text(drawn, encoding="utf-8")
