"""From picks to a velocity model."""

import json
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from . import _native, _unified
from ._arrays import Floats, floats
from ._denoiser import Denoiser, for_library
from ._errors import warn
from ._keywords import FilePath, Keyword, as_flags, as_paths, listing, take
from ._model import Model
from ._picks import Picks
from ._progress import Watcher, watching


class Result(Model):
    """What `invert` returns: a Model, with how it fits its `picks`. In a notebook it shows its section."""

    def __init__(self, inversion: _native.Inversion, picks: Picks) -> None:
        self._inversion, self._model, self.picks = inversion, inversion.model(), picks

    @cached_property
    def coverage(self) -> Floats:
        """The length of ray at each node."""
        return self._field(self._model.coverage() or bytearray())

    @cached_property
    def low(self) -> Floats:
        """The true velocity lies between `low` and `high` nine times in ten. Only the default has them; they are else NaN."""
        return self._field(self._band[0])

    @cached_property
    def high(self) -> Floats:
        """The upper end of the band that `low` begins."""
        return self._field(self._band[1])

    @cached_property
    def interfaces(self) -> list[Floats]:
        """Those that the default has found, from the top. Each has a row for each x: its elevation, and the lowest and the
        highest that are likely. They are NaN where it is absent."""
        return [floats(line).reshape(-1, 3) for line in self._band[2:]]

    @cached_property
    def _band(self) -> list[bytearray]:
        return self._inversion.band() or [bytearray(np.full(self.velocity.size, np.nan).tobytes())] * 2

    @cached_property
    def smooth(self) -> Model | None:
        """The model before it was sharpened, if it was."""
        smooth = self._inversion.smooth_model()
        return None if smooth is None else Model._of(smooth)

    @cached_property
    def ground(self) -> Floats:
        """The elevation of the ground at each x, or at each [ix, iy]."""
        return floats(self._inversion.ground()).reshape(self.velocity.shape[1:], order="F")

    @cached_property
    def predicted(self) -> Floats:
        """Each pick's time through the model, with its delay."""
        return floats(self._inversion.predicted())

    @cached_property
    def summary(self) -> dict[str, Any]:
        """All that summary.json holds: the fit, the choices that were made, and the history."""
        return dict(json.loads(self._inversion.summary()))

    @property
    def rms(self) -> float:
        """The root mean square of the residuals of the picks that are used."""
        return float(self.summary["rms"])

    @property
    def finished(self) -> bool:
        """Whether the run came to its own end, and was not stopped."""
        return bool(self.summary["finished"])

    @property
    def warnings(self) -> list[str]:
        """What looks wrong in the picks or in the result."""
        return list(self.summary["warnings"])

    def save(self, folder: FilePath) -> None:
        """Writes what `raytomo invert --out` writes: tables, pictures, the report, and the exports that were asked for."""
        self._inversion.save(folder)
        if self.picks._text is not None:
            Path(folder, _unified.NAME).write_text(self.picks._text, encoding="ascii")

    def __repr__(self) -> str:
        return self._inversion.describe()

    def _repr_png_(self) -> bytes:
        return self._inversion.png()


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has stopped an inversion. `result` is its latest model."""

    def __init__(self, result: Result) -> None:
        super().__init__("the inversion was stopped; this exception's `result` is its latest model")
        self.result = result


@listing("invert")
def invert(
    picks: Picks | FilePath | Iterable[FilePath],
    *,
    denoiser: Denoiser | None = None,
    progress: Watcher = None,
    threads: int | None = None,
    **keywords: Keyword,
) -> Result:
    """Turns picks into a velocity model, as `raytomo invert` does. With the names of files, it takes `read`'s keywords too.

    `denoiser` is any function from an array to one of the same shape, for RED in place of a regularizer. It gets the
    natural logarithm of slowness, laid out as a velocity is, with the ground's edge repeated into the air.

    `progress` says whether to show a line of progress, which by default a terminal or a notebook gets. It may also be a
    function that takes a Progress, and returns True to stop the run and keep its model. Ctrl-C raises Interrupted.
    """
    reading = take("read", keywords)
    if not isinstance(picks, Picks):
        picks = Picks._of(_native.Picks.read(as_paths(picks), as_flags(reading), True))
        warn(picks.warnings)
    elif reading:
        raise TypeError(f"these picks are read already: give {', '.join(reading)} to read() or Picks()")
    with watching(progress) as observer:
        denoise = None if denoiser is None else for_library(denoiser)
        inversion, exception = _native.invert(picks._survey, as_flags(keywords), threads, observer, denoise)
    result = Result(inversion, picks)
    if isinstance(exception, KeyboardInterrupt):
        raise Interrupted(result) from None
    if exception is not None:
        raise exception
    warn(text for text in result.warnings if text not in picks.warnings)
    return result
