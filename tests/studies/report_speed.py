#!/usr/bin/env python3
"""Times the report of a large survey: writing it, and using it in headless Chromium.

usage: tests/studies/report_speed.py RESULTS.h5 [LENSLAG]
"""

import importlib
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]
FILTER = """const box = document.querySelector('[type=search]');
    box.value = '1'; box.dispatchEvent(new Event('input'))"""
ACTIONS = {
    "sort by delay": "document.querySelector('[data-sort=delay]').click()",
    "sort by name": "document.querySelector('[data-sort=lens]').click()",
    "filter": FILTER,
    "open a lens": "document.querySelector('[data-table=survey] a').click()",
}


def main(results: str, lenslag: str, folder: Path) -> None:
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
        for name, script in ACTIONS.items():
            before = page_cpu_seconds()
            driver.execute_script(script)
            if name == "open a lens":
                browser.wait(lambda: browser.all("#lens figure"))
            print(f"{name}: {page_cpu_seconds() - before:.2f} s of CPU")
    finally:
        driver.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        program = sys.argv[2] if len(sys.argv) > 2 else str(TESTS.parent / "build/lenslag")
        main(sys.argv[1], program, Path(scratch))
