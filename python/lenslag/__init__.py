"""Time delays of gravitationally lensed quasars.

    result = lenslag.measure(pandas.read_csv("J1206.csv"))
    result.delays

Delays are in days, and a positive one means that `image1` leads. PyCS uses the opposite sign.
"""

from ._core import __version__
from ._hubble import hubble
from ._inputs import Notice
from ._likelihood import Likelihood
from ._measure import measure, measure_survey
from ._result import Result
from ._simulate import simulate
from ._survey import Survey, open

__all__ = [
    "Likelihood",
    "Notice",
    "Result",
    "Survey",
    "__version__",
    "hubble",
    "measure",
    "measure_survey",
    "open",
    "simulate",
]

# So that pickles and messages use the names that are promised.
for _public in (Likelihood, Notice, Result, Survey):
    _public.__module__ = __name__
