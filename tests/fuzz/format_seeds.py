"""Writes a small file of each format with the real libraries, as seeds for the fuzzer.

usage: tests/fuzz/format_seeds.py FOLDER
"""

import sys
import zipfile
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "e2e"))


def main(folder):
    import archives

    archives.A, archives.B = archives.A[:3], archives.B[:3]
    rows = archives.marked("flag", False, True)[:6].assign(oid=2**62)
    table = archives.table(rows, mjd="d")
    writers = [
        *(
            archives.vo(each, form)
            for each in (table, archives.arrays())
            for form in ("tabledata", "binary", "binary2")
        ),
        *(archives.astropy(table, form) for form in ("ascii.ipac", "ascii.mrt", "fits")),
        archives.astropy(archives.arrays(), "ascii.ecsv"),
        archives.extensions((archives.arrays(), {})),
        archives.workbook(A=rows.assign(mjd=archives.DATES.datetime[:6])),
        archives.parquet(rows, compression=None, store_schema=False),
        archives.nested(True),
        archives.nested(False),
    ]
    for number, write in enumerate(writers):
        write(folder)
        (seed,) = folder.glob("q.*")
        if seed.suffix == ".xlsx":
            # Unpacked, so that a change of a byte reaches the XML.
            with zipfile.ZipFile(seed) as book:
                parts = {
                    name: book.read(name)
                    for name in book.namelist()
                    if "xl/" in name and "theme" not in name
                }
            with zipfile.ZipFile(seed, "w") as book:
                for name, part in parts.items():
                    book.writestr(name, part)
        seed.rename(folder / f"seed{number}{seed.suffix}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
