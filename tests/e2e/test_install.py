"""The installed program, the .deb and the CMake package, away from the checkout."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from conftest import ROOT, Program

NOBODY = 65534


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def public():
    """A folder that an ordinary user can reach, as pytest's own is not when root runs the tests."""
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o755)
        yield Path(name)


def run_main_job(program, folder):
    home = folder / "home"
    home.mkdir()
    options = {"cwd": home, "env": {"PATH": os.environ["PATH"], "HOME": str(home)}}
    if os.geteuid() == 0:
        os.chown(home, NOBODY, NOBODY)
        options |= {"user": NOBODY, "group": NOBODY, "extra_groups": []}
    call(program, "simulate", "-o", "mocks", "--lenses", 2, **options)
    fit = ["--method", "profile", "--delay-range", "-100:100", "--step", 1]
    crowded = ["--oversubscribe"] if Program.under_open_mpi() else []
    launcher = ["mpirun", *crowded, "--bind-to", "none", "-n", 2]
    call(*launcher, program, "run", "mocks", "-o", "out.h5", *fit, **options)
    rows = call(program, "summary", "out.h5", "--format", "csv", **options).splitlines()[1:]
    assert len({row.split(",")[0] for row in rows}) == 2
    assert not any(",failed," in row for row in rows)


def test_installed_program_runs_the_main_job_as_an_ordinary_user(build, public):
    call("cmake", "--install", build, "--prefix", public / "prefix")
    assert (public / "prefix/share/doc/lenslag/docs/input.md").is_file()
    run_main_job(public / "prefix/bin/lenslag", public)


def test_outside_project_links_the_moved_kernels_without_mpi(build, tmp_path):
    call("cmake", "--install", build, "--prefix", tmp_path / "first")
    prefix = (tmp_path / "first").rename(tmp_path / "moved")
    source = shutil.copytree(ROOT / "tests/install/consumer", tmp_path / "source")
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("MPI", "HDF5")]
    call("cmake", "-S", source, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}", *hidden)
    call("cmake", "--build", tmp_path / "build")
    program = tmp_path / "build/find_delay"
    assert float(call(program)) == pytest.approx(12, abs=0.5)
    libraries = call("ldd", program)
    assert "libmpi" not in libraries and "libhdf5" not in libraries


@pytest.fixture(scope="module")
def outside_program(build, tmp_path_factory):
    """tests/install/library, built against a moved prefix, with no other package to be found."""
    folder = tmp_path_factory.mktemp("library")
    call("cmake", "--install", build, "--prefix", folder / "first")
    prefix = (folder / "first").rename(folder / "moved")
    source = shutil.copytree(ROOT / "tests/install/library", folder / "source")
    others = ("MPI", "HDF5", "Boost", "Eigen3", "hwy")
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in others]
    call("cmake", "-S", source, "-B", folder / "build", f"-DCMAKE_PREFIX_PATH={prefix}", *hidden)
    call("cmake", "--build", folder / "build")
    return folder / "build/delays"


def assert_same_delays(outside_program, lenslag, path):
    lenslag("run", path, "-o", "out.h5")
    rows = lenslag.summary("out.h5")
    lines = [line.split() for line in call(outside_program, path).splitlines()]
    assert rows and [(a, b, float(delay), float(sd)) for a, b, delay, sd, _ in lines] == [
        (row["image1"], row["image2"], float(row["delay"]), float(row["sd"])) for row in rows
    ]


def test_the_library_gives_the_programs_bits_without_mpi_or_hdf5(outside_program, lenslag):
    libraries = call("ldd", outside_program)
    assert "liblenslag_core" in libraries
    assert "libmpi" not in libraries and "libhdf5" not in libraries
    lenslag("simulate", "-o", "mocks", "--lenses", 1, "--set", "simulate.images=2")
    (path,) = (lenslag.folder / "mocks").glob("mock_0001*")
    assert_same_delays(outside_program, lenslag, path)


def test_the_library_finds_the_module_that_reads_parquet(outside_program, build, tmp_path):
    if not (build / "lib/lenslag/parquet.so").exists():
        pytest.skip("built without Apache Arrow")
    (tmp_path / "cut.parquet").write_bytes(b"PAR1" + bytes(40))
    done = subprocess.run([outside_program, tmp_path / "cut.parquet"], capture_output=True)
    assert done.returncode == 1 and b"damaged or cut short" in done.stderr


def test_the_library_gives_the_programs_delays_of_a_real_quad(outside_program, lenslag, shared):
    (path,) = (shared / "data/cosmograil").glob("HE0435.rdb")
    assert_same_delays(outside_program, lenslag, path)


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs dpkg-dev")
def test_deb_names_its_dependencies_and_runs(build, public):
    if not re.search(r"libhdf5_openmpi\S* => (/usr)?/lib/", call("ldd", build / "lenslag")):
        pytest.skip("a .deb is made of a build with Debian's libraries")
    call("cpack", "--config", build / "CPackConfig.cmake", "-B", public / "packages")
    (package,) = (public / "packages").glob("lenslag_*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends")
    for name in ("openmpi-bin", "libhdf5-openmpi", "libcfitsio", "libhwy"):
        assert name in depends
    call("dpkg-deb", "--extract", package, public / "root")
    run_main_job(public / "root/usr/bin/lenslag", public)
