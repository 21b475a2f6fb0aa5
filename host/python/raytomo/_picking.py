"""From shot records to picks."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _streams
from ._arrays import Floats, frozen
from ._errors import InputError, warn
from ._keywords import FilePath, Keyword, as_flags, listing, take
from ._picks import Picks, _positions
from ._progress import Watcher, watching


class Stream(Protocol):
    """An ObsPy stream."""

    traces: list[Any]


class FirstBreaks(Picks):
    """What `pick` returns: Picks with a row for each trace. Where a record has no positions, whatever needs them raises."""

    def __init__(self, picking: _native.Picking, keywords: dict[str, Keyword]) -> None:
        names, *rows = csv.reader(io.StringIO(picking.table()))
        self._picking, self._columns = picking, dict(zip(names, zip(*rows, strict=True), strict=True))
        axes = [axis for axis in ("x", "y", "elevation") if f"source_{axis}_m" in self._columns]
        ends = [np.column_stack([self._numbers(f"{end}_{axis}_m") for axis in axes]) for end in ("source", "receiver")]
        self._is_placed = bool(np.isfinite(ends).all())
        if self._is_placed:
            self._read_arrays(ends[0], ends[1], self.times, self.errors, None, keywords)
        elif keywords:
            picking.ensure_placed()

    @cached_property
    def _survey(self) -> _native.Picks:  # type: ignore[override]
        """Reached only where reading the arrays has not set it."""
        self._picking.ensure_placed()
        raise InputError("the records have no positions")

    @cached_property
    def records(self) -> NDArray[np.str_]:
        """Each trace's file, or the name of its stream: "stream 1" for the first."""
        return frozen(np.array(self._columns["record"], np.str_))

    @cached_property
    def traces(self) -> NDArray[np.int64]:
        """Each trace's place in that, from 1."""
        return frozen(self._numbers("trace").astype(np.int64))

    @cached_property
    def times(self) -> Floats:
        """Each trace's first break, or NaN where it has none or its whole record is at fault."""
        return frozen(np.where(self._numbers("valid") == 1, self._numbers("time_s"), np.nan))

    @cached_property
    def errors(self) -> Floats:
        """The standard error of each time."""
        return frozen(np.where(np.isnan(self.times), np.nan, self._numbers("error_s")))

    @cached_property
    def causes(self) -> NDArray[np.str_]:
        """Why each trace has no time, such as "dead", "noisy" or "mistriggered"; empty for one that has."""
        return frozen(np.array(self._columns["remark"], np.str_))

    @property
    def assumptions(self) -> list[str]:
        """What the records did not say, and was assumed."""
        return self._picking.remarks()[0] + (super().assumptions if self._is_placed else [])

    @property
    def warnings(self) -> list[str]:
        """What looks wrong in the records."""
        return self._picking.remarks()[1] + (super().warnings if self._is_placed else [])

    def save(self, path: FilePath) -> None:
        """Writes an .sgt file; or a .csv table and beside it the page on which to correct it, as `raytomo pick` does."""
        if Path(path).suffix.lower() == ".csv":
            self._picking.save(path)
        else:
            super().save(path)

    def __repr__(self) -> str:
        return f"<raytomo.FirstBreaks: {self._picking.describe()}>"

    def _numbers(self, column: str) -> Floats:
        return np.array([float(cell or "nan") for cell in self._columns[column]])


@listing("pick")
def pick(
    records: FilePath | Stream | Iterable[FilePath] | Iterable[Stream],
    *,
    sources: ArrayLike | None = None,
    receivers: ArrayLike | None = None,
    progress: Watcher = None,
    threads: int | None = None,
    **keywords: Keyword,
) -> FirstBreaks:
    """Picks the first breaks in SEG-2, SEG-Y and SU files, in folders of them, or in ObsPy streams, as `raytomo pick` does.

    A stream's positions and delay come from its SEG-2, SEG-Y or SU headers. `sources`, with a position for each stream,
    and `receivers`, with one for each trace of a stream, replace them. A position is x, (x, z) or (x, y, z).
    It also takes the keywords of `read`, such as `topography`. `progress` is as for `invert`.
    """
    is_several = isinstance(records, Iterable) and not isinstance(records, str) and not _streams.is_stream(records)
    given: list[Any] = [*records] if isinstance(records, Iterable) and is_several else [records]
    paths = [os.fsdecode(each) for each in given if isinstance(each, str | os.PathLike)]
    streams = [each for each in given if _streams.is_stream(each)]
    if len(given) not in (len(paths), len(streams)):
        raise TypeError("records must be the names of files and folders, or else ObsPy streams")
    if paths and not (sources is None and receivers is None):
        raise TypeError("sources and receivers are for streams: give files a geometry")
    settings = take("pick", keywords)
    reading = take("read", keywords)
    if settings.get("first_sample") is None and any(map(_streams.is_trimmed, streams)):
        warn(["a stream was trimmed: if that moved its first sample, give the time after the shot as first_sample"])
    places = enumerate(zip(streams, _places(sources, receivers, len(streams)), strict=True), 1)
    traces = [each for number, (stream, at) in places for each in _streams.records(stream, f"stream {number}", at)]
    with watching(progress) as observer:
        # What is left of the keywords is unknown, and the parser says so.
        picking = _native.pick(paths, traces, as_flags(settings | keywords), threads, observer)
    breaks = FirstBreaks(picking, reading)
    warn(breaks.warnings)
    return breaks


def _places(sources: ArrayLike | None, receivers: ArrayLike | None, streams: int) -> Sequence[Floats | None]:
    """For each stream, the x, y and elevation of its source and then of its receivers."""
    if sources is None and receivers is None:
        return [None] * streams
    if sources is None or receivers is None:
        raise TypeError("give both sources and receivers, or neither")
    shots, spread = _positions("sources", sources), _positions("receivers", receivers)
    if shots.shape != (streams, spread.shape[1]):
        shapes = f"there are {streams} streams, sources {shots.shape} and receivers {spread.shape}"
        raise InputError(f"each stream needs a source, and all points the same axes: {shapes}")
    to_3d = np.eye(3)[{1: [0], 2: [0, 2], 3: [0, 1, 2]}[spread.shape[1]]]
    return [np.vstack([shot, spread]) @ to_3d for shot in shots]
