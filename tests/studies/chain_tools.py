"""What the studies of the samplers share: drawing DRWs, running lenslag and reading its chains."""

import os
import resource
import subprocess
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("LENSLAG", ROOT / "build/lenslag")
SHARED = ROOT / os.environ.get("LENSLAG_SHARED", "../shared")


@dataclass
class Fit:
    """A model's chain arrays, and by parameter its draws and its R-hat, bulk and tail ESS."""

    arrays: dict
    draws: dict
    diagnostics: dict

    def rank(self, name, truth):
        return np.mean(self.draws[name] < truth)


def draw_drw(rng, times, bands, sigmas, taus, correlations):
    """The multi-band DRW at each time in its band, from the dense covariance."""
    sigma, tau = np.asarray(sigmas)[bands], np.asarray(taus)[bands]
    lag = times[:, None] - times[None, :]
    decay = np.exp(-np.abs(lag) / np.where(lag > 0, tau[:, None], tau[None, :]))
    drive = np.outer(sigma, sigma) * np.asarray(correlations)[np.ix_(bands, bands)]
    covariance = drive * decay / np.add.outer(1 / tau, 1 / tau)
    root = np.linalg.cholesky(covariance + 1e-12 * np.eye(len(times)))
    return root @ rng.normal(size=len(times))


def write_table(path, rows):
    lines = ["lens,image,band,time,mag,mag_err", *(",".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines) + "\n")


def run(source, output, method, options):
    """Returns the CPU seconds used."""
    command = [PROGRAM, "run", source, "-o", output, "--force", "--method", method]
    command += [f"--set={option}" for option in options]
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before


def read_fits(path):
    """The first model of each lens, by the lens's name."""
    with h5py.File(path) as file:
        names = file["arrays/name"].asstr()[:]

        def rows(column, index):
            return slice(*file[column][index])

        def read_array(index):
            if file["arrays/is_text"][index]:
                return list(file["lists/array_texts"].asstr()[rows("arrays/texts", index)])
            shape = file["lists/array_shapes"][rows("arrays/shape", index)]
            return file["lists/array_values"][rows("arrays/values", index)].reshape(shape)

        fits = {}
        for lens, name in enumerate(file["lenses/name"].asstr()):
            model = rows("fits/models", rows("lenses/fits", lens).start).start
            wanted = [i for i in range(*file["models/arrays"][model]) if "chains/" in names[i]]
            arrays = {names[i]: read_array(i) for i in wanted}
            own = rows("models/parameters", model)
            figures = [file[f"parameters/{key}"][own] for key in ("rhat", "ess_bulk", "ess_tail")]
            parameters = arrays["chains/parameters"]
            fits[name] = Fit(
                arrays,
                dict(zip(parameters, np.moveaxis(arrays["chains/draws"], 2, 0), strict=True)),
                dict(zip(parameters, np.transpose(figures), strict=True)),
            )
        return fits
