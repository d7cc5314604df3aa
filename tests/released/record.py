"""Wrote recorded/ from an installed lenslag 0.1.0. usage: record.py PREFIX"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import headers
import usage

PREFIX = Path(sys.argv[1]).resolve()
FOLDER = headers.HERE / "recorded"


def run(*words, check=True):
    command = [PREFIX / "bin/lenslag", *words]
    return subprocess.run(command, cwd=FOLDER, capture_output=True, text=True, check=check)


def output_of(*words):
    return run(*words).stdout


def stop_within_a_lens():
    """Leaves a journal with a finished lens, and the stages and tasks of an unfinished one."""
    for hundredths in range(10, 1000, 2):
        limit = ["--force", "--time-limit", f"{hundredths / 100}s", "--set", "job.sync_interval=0"]
        assert run(*usage.SURVEY.split(), *limit, check=False).returncode == 75
        if "mock_" in output_of("summary", "stopped.h5"):
            return


def record_program():
    (FOLDER / "options.toml").write_text(usage.OPTIONS)
    (FOLDER / "counts.csv").write_text(usage.COUNTS)
    run(*usage.SIMULATE.split(), "-o", "curves")
    run(*usage.FIT.split(), "-o", "results.h5")
    stop_within_a_lens()
    run("export", "results.h5", "-o", "exported", "--format", "delays")
    for name, command in (usage.TABLES | usage.DRAWN_TABLES).items():
        (FOLDER / f"tables/{name}.csv").write_text(output_of(*command.split(), "--format", "csv"))
    for name, found in (("flags", usage.flags(output_of)), ("options", usage.options(output_of))):
        rows = ",\n".join(f"{json.dumps(key)}: {json.dumps(found[key])}" for key in found)
        (FOLDER / f"{name}.json").write_text(f"{{\n{rows}\n}}\n")


def record_library():
    with tempfile.TemporaryDirectory() as scratch:
        declarations = headers.declarations(PREFIX, Path(scratch))
        (FOLDER / "declarations.txt").write_text(declarations)
        (FOLDER / "answers.txt").write_text(headers.answers(PREFIX, declarations, Path(scratch)))


shutil.rmtree(FOLDER, ignore_errors=True)
(FOLDER / "tables").mkdir(parents=True)
assert output_of("--version").startswith("lenslag 0.1.0 ")
record_library()
record_program()
