"""Seismic first-arrival tomography: from picks to a velocity section.

    picks = raytomo.read("line.sgt")
    result = raytomo.invert(picks)
    result.plot()

Units are metres, seconds and m/s, and z is the elevation. Keywords are the flags of the command `raytomo`.
"""

from ._errors import Error, FormatError, InputError, SurveyWarning
from ._inversion import Interrupted, Result, invert
from ._lapse import Lapse, lapse
from ._model import Model, forward, jacobian
from ._native import VERSION as __version__
from ._picking import FirstBreaks, pick
from ._picks import Picks, read
from ._progress import Progress

__all__ = [
    "Error",
    "FirstBreaks",
    "FormatError",
    "InputError",
    "Interrupted",
    "Lapse",
    "Model",
    "Picks",
    "Progress",
    "Result",
    "SurveyWarning",
    "__version__",
    "forward",
    "invert",
    "jacobian",
    "lapse",
    "pick",
    "read",
]
