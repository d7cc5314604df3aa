"""The uses of the program that lenslag 0.1.0 promised. They run in a copy of recorded/."""

import re

METHODS = "auto,profile,gibbs,collapsed,nested,spline,regdiff,dispersion"
# Few draws and mocks keep the recorded file small.
FIT = (
    f"run curves/mock_0001.csv --method {METHODS} --delay-range -60:60 --step 0.5 --order 1 "
    "--carma 1,0 --seed 2 --config options.toml --set sampler.iterations=200"
)
OPTIONS = """[auto]
draws = 32
[mocks]
tuning_count = 2
count = 8
[nested]
draws = 100
live_points = 100
[shift]
starts = 4
"""
SURVEY = "run curves -o stopped.h5 --method profile,auto --delay-range -70:70 --set auto.draws=32"

# Tables that follow from their input alone, each with --format csv.
TABLES = {
    "delays": "summary results.h5",
    "modes": "summary results.h5 --modes",
    "parameters": "summary results.h5 --parameters --lens mock_0001",
    "models": "summary results.h5 --models",
    "journal_delays": "summary stopped.h5",
    "journal_modes": "summary stopped.h5 --modes",
    "journal_parameters": "summary stopped.h5 --parameters",
    "inspect": "inspect curves",
    "inspect_curves": "inspect curves --curves",
    "score": "score results.h5 --truth curves/truth.csv --method profile --min-delay 1",
}
# Tables of random draws, of which only the columns and the number of rows are compared.
DRAWN_TABLES = {
    "rates": "rates counts.csv --seed 3 --set rates.draws=500",
    "coverage": "coverage curves/mock_0001.csv --method profile --step 2 --mocks 2",
}
COUNTS = "group,successes,trials\na,3,10\nb,5,12\nc,9,14\nd,2,9\n"
SIMULATE = "simulate --lenses 3 --seed 5 --set simulate.seasons=1 --set simulate.images=2"


def flags(output_of):
    """The flags of each command; `output_of` runs the program."""
    listing = output_of("--help").lower().split("subcommands:")[1].split("\n\n")[0]
    commands = re.findall(r"^  (\w+)", listing, re.M)
    # Newer versions of CLI11 put the long flags in a column of their own.
    flag = re.compile(r"(?:^ {2,10}|,|(?<=^  -\w,) +)(--?[a-z][\w-]*)", re.M)
    return {command: flag.findall(output_of(command, "--help")) for command in commands}


def options(output_of):
    """Each option's default, and its choices if it has any."""
    found = {}
    meaning = section = ""
    for line in output_of("config").splitlines():
        if line.startswith("["):
            section = line.strip("[]")
        elif line.startswith("##"):
            meaning += line[2:]
        elif line:
            name, default = line[2:].split(" = ", 1)
            default = default.strip('"')
            listed = re.search(r"\(([\w-]+(?:, [\w-]+)+)\)$", meaning)
            choices = listed[1].split(", ") if listed else []
            found[f"{section}.{name}"] = [default, *(choices if default in choices else [])]
            meaning = ""
    return found
