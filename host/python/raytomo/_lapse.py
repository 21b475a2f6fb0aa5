"""The change between repeated surveys."""

import json
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._arrays import Floats
from ._errors import warn
from ._inversion import Result, invert
from ._keywords import FilePath, Keyword, listing, take
from ._model import Model
from ._picks import Picks, read
from ._progress import Watcher, watching

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In percent: the colours span at least this much either way, so that unchanged ground looks unchanged.
LEAST_RANGE = 5.0


class Lapse(Model):
    """What `lapse` returns: the model of the `first` result, with how it changed. In a notebook it shows the change."""

    def __init__(self, native: _native.Lapse, first: Result) -> None:
        self._lapse, self._model, self.first = native, first._model, first
        self.picks, self.coverage = first.picks, first.coverage

    @cached_property
    def changes(self) -> list[Floats]:
        """For each later survey, 100 ln(later / first velocity) at each node."""
        return [self._field(change) for change in self._lapse.changes()]

    @property
    def change(self) -> Floats:
        """The change up to the last survey."""
        return self.changes[-1]

    @cached_property
    def summary(self) -> dict[str, Any]:
        """All that summary.json holds: how each later survey is fitted, and the warnings."""
        return dict(json.loads(self._lapse.summary()))

    def plot(self, field: str = "change", *, ax: "Axes | None" = None, y: float | None = None, **style: Any) -> "Axes":
        """Draws the change, or another field, as a Model does."""
        if field == "change" and "norm" not in style:
            most = max(LEAST_RANGE, float(np.abs(self.change[self.coverage > 0]).max()))
            style = {"cmap": "RdBu_r", "vmin": -most, "vmax": most} | style
        return super().plot(field, ax=ax, y=y, **style)

    def save(self, folder: FilePath) -> None:
        """Writes what `raytomo lapse --out` writes."""
        self._lapse.save(folder)

    def __repr__(self) -> str:
        return self._lapse.describe()

    def _repr_png_(self) -> bytes:
        return self._lapse.png()


@listing("invert")
def lapse(
    before: Result | Picks | FilePath,
    *after: Picks | FilePath,
    progress: Watcher = None,
    threads: int | None = None,
    **keywords: Keyword,
) -> Lapse:
    """Finds how the velocities changed up to each later survey, as `raytomo lapse` does.

    `before` is the first survey, or its result. The keywords are for its inversion; files take `read`'s too.
    """
    if not after:
        raise TypeError("a change needs a later survey")
    reading = take("read", keywords)
    if reading and all(isinstance(survey, Result | Picks) for survey in (before, *after)):
        raise TypeError(f"these picks are read already: give {', '.join(reading)} to read() or Picks()")
    later = [survey if isinstance(survey, Picks) else read(survey, **reading) for survey in after]
    if not isinstance(before, Result):
        picks = before if isinstance(before, Picks) else read(before, **reading)
        before = invert(picks, denoiser=None, progress=progress, threads=threads, **keywords)
    elif keywords:
        raise TypeError(f"the first survey is inverted already: give {', '.join(keywords)} to invert()")
    with watching(progress) as observer:
        native = _native.Lapse.since(before._inversion, [picks._survey for picks in later], threads, observer)
    result = Lapse(native, before)
    said = (*before.warnings, *(text for picks in later for text in picks.warnings))
    warn(text for text in result.summary["warnings"] if not text.endswith(said))
    return result
