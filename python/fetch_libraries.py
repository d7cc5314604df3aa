"""Unpacks the C++ libraries of the build from conda-forge. usage: fetch_libraries.py FOLDER"""

import asyncio
import os
import sys

import rattler

# The compiled ones are builds that GCC 12's runtime can load.
LIBRARIES = {
    "cfitsio": "4.1.*",  # the last with a static library
    "eigen": "3.4.*",
    "expat": "2.*",
    "fmt": ">=9",
    "libboost-headers": ">=1.74",
    "libexpat": "2.*",
    "libhwy": "1.1.*",
    "libsqlite": "3.46.*",
    "libzlib": "1.*",
    "minizip": "1.*",
    "nlohmann_json": "3.*",
    "zlib": "1.*",
}


async def fetch(folder: str) -> None:
    wanted = [f"{name} {version}" for name, version in LIBRARIES.items()]
    machine = rattler.VirtualPackage.detect()
    packages = await rattler.solve(["conda-forge"], wanted, virtual_packages=machine)
    # The compiler's runtime must be the machine's own.
    kept = [package for package in packages if package.name.normalized in LIBRARIES]
    await rattler.install(kept, folder, show_progress=False)


asyncio.run(fetch(sys.argv[1]))
# The threads of rattler can crash an interpreter that is shutting down.
os._exit(0)
