#!/usr/bin/env python3
"""Times the report of a large survey: writing it, and using it in headless Chromium.

usage: tests/studies/report_speed.py RESULTS.h5 [--copies N] [--screenshot FILE.png]

With --copies, the survey is that many times as large: its lenses recur under new names.
"""

import argparse
import importlib
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

TESTS = Path(__file__).resolve().parents[1]
FILTER = """const box = document.querySelector('[type=search]');
    box.value = '1'; box.dispatchEvent(new Event('input'))"""
PAGES = """const menu = document.querySelector('[name=pages]');
    if (menu) { menu.selectedIndex = 1; menu.dispatchEvent(new Event('change')); }"""
ACTIONS = {
    "sort by delay": "document.querySelector('[data-sort=delay]').click()",
    "sort by name": "document.querySelector('[data-sort=lens]').click()",
    "filter": FILTER,
    "keep those with a page": PAGES,
    "open a lens": "document.querySelector('[data-table=survey] a').click()",
}


def repeat_lenses(path: Path, copies: int) -> None:
    with h5py.File(path, "r+") as results:
        count = len(results["lenses/name"])
        columns = [
            column.name for table in ("lenses", "pairs") for column in results[table].values()
        ]
        values = {name: np.concatenate([results[name][:]] * copies) for name in columns}
        rows = len(values["/pairs/lens_index"]) // copies
        values["/pairs/lens_index"] += count * np.arange(copies).repeat(rows)
        names = np.char.encode([f"lens_{i:06}" for i in range(count * copies)])
        values["/lenses/name"] = names.astype(h5py.string_dtype(length=names.itemsize))
        for name, column in values.items():
            del results[name]
            results[name] = column


def main(results: Path, screenshot: str | None, folder: Path) -> None:
    lenslag = os.environ.get("LENSLAG", TESTS.parent / "build/lenslag")
    subprocess.run([lenslag, "report", results, "-o", folder / "r.html"], check=True)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"writing: {usage.ru_utime + usage.ru_stime:.1f} s of CPU, {usage.ru_maxrss >> 10} MB")
    print(f"page: {(folder / 'r.html').stat().st_size / 1e6:.1f} MB")
    print(f"lens data: {sum(p.stat().st_size for p in folder.glob('*/*.js')) / 1e6:.0f} MB")

    sys.path.insert(0, str(TESTS / "e2e"))
    browser = importlib.import_module("browser").Browser(folder)
    driver = browser.driver

    def page_cpu_seconds() -> float:
        driver.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")
        metrics = driver.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
        return float(next(m["value"] for m in metrics if m["name"] == "TaskDuration"))

    try:
        driver.execute_cdp_cmd("Performance.enable", {"timeDomain": "threadTicks"})
        browser.open(folder / "r.html")
        print(f"open the page: {page_cpu_seconds():.2f} s of CPU")
        if screenshot:
            driver.save_screenshot(screenshot)
        for name, script in ACTIONS.items():
            before = page_cpu_seconds()
            driver.execute_script(script)
            if name == "open a lens":
                browser.wait(lambda: browser.all("#lens figure"))
            print(f"{name}: {page_cpu_seconds() - before:.2f} s of CPU")
    finally:
        driver.quit()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--copies", type=int, default=1)
    parser.add_argument("--screenshot")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        survey = arguments.results
        if arguments.copies > 1:
            repeat_lenses(survey := shutil.copy(survey, Path(scratch, "r.h5")), arguments.copies)
        main(survey, arguments.screenshot, Path(scratch))
