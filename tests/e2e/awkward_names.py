"""A survey whose names would be markup, formulas or paths if they were not kept as text."""

import csv

NAMES = [
    "</script><img src=x onerror=console.error(1)>",
    "=SUM(1,2)",
    "../../outside",
    "{{script}} <!-- Ω",
]


def write_survey(lenslag):
    lenslag("simulate", "-o", "plain", "--lenses", len(NAMES), "--set", "simulate.images=2")
    with open(lenslag.folder / "awkward.csv", "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["lens", "image", "time", "mag", "mag_err"])
        for name, path in zip(NAMES, sorted(lenslag.folder.glob("plain/mock*")), strict=True):
            for row in csv.DictReader(path.read_text().splitlines()):
                for image, label in [("A", "<b>A"), ("B", "B/..")]:
                    table.writerow(
                        [name, label, row["time"], row[f"mag_{image}"], row[f"magerr_{image}"]]
                    )
    return "awkward.csv"
