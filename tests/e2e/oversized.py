"""Writers of files that are beyond one limit each."""

import zlib


def gzip_bomb(path):
    """Ten gigabytes of rows, in ten megabytes."""
    packer = zlib.compressobj(9, wbits=31)
    start = packer.compress(b"t,mag,err\n") + packer.flush(zlib.Z_FULL_FLUSH)
    block = packer.compress(b"1,2,3\n" * 2**20) + packer.flush(zlib.Z_FULL_FLUSH)
    path.write_bytes(start + block * 1600)


def huge_file(path):
    with path.open("w") as file:
        file.write("t,mag,err\n" + "1,19,0.1\n" * 100)
        file.truncate(5 * 2**30)


def rows_of(header, row, count):
    return lambda path: path.write_text(
        header + "\n" + "".join(row(i) + "\n" for i in range(count))
    )


BEYOND_LIMITS = {
    "128 MiB": gzip_bomb,
    "4096 MiB": huge_file,
    "65536 bytes": lambda path: path.write_text("1," * 10**7),
    "2000 columns": rows_of("t,mag,err" + ",x" * 2000, lambda i: "1," * 2002 + "1", 30),
    "200000 epochs": rows_of("t,mag,err", lambda i: f"{i / 10},19,0.1", 250_000),
    "1000000 points": rows_of(
        "t," + ",".join(f"mag_{i},err_{i}" for i in "ABCDEFGH"),
        lambda i: f"{i / 10}" + ",19,0.1" * 8,
        130_000,
    ),
    "16 images": rows_of("image,t,mag,err", lambda i: f"{i},1,19,0.1", 17),
    "16 bands": rows_of("band,t,mag,err", lambda i: f"{i},1,19,0.1", 17),
}
