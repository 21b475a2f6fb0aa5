"""A survey: its sensors and first-arrival times."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _unified
from ._arrays import Floats, floats, frozen, numbers
from ._errors import InputError, warn
from ._keywords import FilePath, Keyword, as_flags, as_paths, listing

# The names of a position's columns, by their number.
AXES = {1: "x", 2: "x elevation", 3: "x y elevation"}


class Picks:
    """First-arrival picks with their geometry. Its arrays are read-only, and have a row for each pick unless they say otherwise.

    A position is (x, z) on a profile and (x, y, z) in 3-D. Sensors on a map that lie along a line are projected on it.
    """

    _survey: _native.Picks
    _text: str | None = None

    def __init__(
        self,
        sources: ArrayLike,
        receivers: ArrayLike,
        times: ArrayLike | None = None,
        errors: ArrayLike | None = None,
        *,
        surface: ArrayLike | None = None,
        **keywords: Keyword,
    ) -> None:
        """Picks from arrays. Positions are x, or rows of (x, z) or (x, y, z), and `surface` has further points of the ground.

        A time of NaN is no pick. With no times at all, the survey serves `forward`. Keywords are those of `read`.
        """
        self._read_arrays(sources, receivers, times, errors, surface, keywords)
        warn(self.warnings)

    def _read_arrays(
        self,
        sources: ArrayLike,
        receivers: ArrayLike,
        times: ArrayLike | None,
        errors: ArrayLike | None,
        surface: ArrayLike | None,
        keywords: dict[str, Keyword],
    ) -> None:
        ends = [_positions("sources", sources), _positions("receivers", receivers)]
        count, width = ends[0].shape
        if count == 0:
            raise InputError("there are no picks")
        ground = np.empty((0, width)) if surface is None else _positions("surface", surface)
        if ends[1].shape != (count, width) or ground.shape[1] != width:
            shapes = f"sources {ends[0].shape}, receivers {ends[1].shape}, surface {ground.shape}"
            raise InputError(f"each pick needs a source and a receiver, and all points the same axes: {shapes}")
        sensors, index = np.unique(np.concatenate(ends), axis=0, return_inverse=True)
        columns = dict(zip("sg", index.reshape(2, count).astype(np.float64) + 1, strict=True))
        for name, column, values in [("times", "t", times), ("errors", "err", errors)]:
            if values is not None:
                unit = "" if keywords.get("time_unit") else "/s"
                columns[column + unit] = _per_pick(name, values, count)
        self._text = _unified.text_of(AXES[width], sensors, columns, ground)
        self._survey = _unified.read(self._text, keywords, has_times=times is not None)

    @classmethod
    def _of(cls, native: _native.Picks, text: str | None = None) -> "Picks":
        picks = cls.__new__(cls)
        picks._survey, picks._text = native, text
        return picks

    @classmethod
    def from_pygimli(cls, data: Any, **keywords: Keyword) -> "Picks":
        """The picks of a pyGIMLi data container, with its errors and validity. Keywords are those of `read`."""
        if missing := [name for name in "sgt" if not data.exists(name)]:
            raise InputError(f"these are no traveltime data: they lack {', '.join(missing)}")
        columns = {name: np.array(data[name]) + 1 for name in "sg"}
        columns |= {name: np.array(data[name]) for name in ("t", "err", "valid") if data.haveData(name)}
        sensors, ground = (np.array(points).reshape(-1, 3) for points in (data.sensors(), data.additionalPoints()))
        # pyGIMLi keeps a profile's elevation in y or in z, as its files do, and the reader tells which.
        text = _unified.text_of("x y z", sensors, columns, ground)
        picks = cls._of(_unified.read(text, keywords), text)
        warn(picks.warnings)
        return picks

    def to_pygimli(self) -> Any:
        """A pyGIMLi data container of the picks that are used. It would invert the others too, so they are omitted."""
        from pygimli.physics.traveltime import DataContainerTT

        data = DataContainerTT()
        data.setSensorPositions([list(sensor) for sensor in self.sensors])
        for point in self.surface:
            data.addAdditionalPoint(list(point))
        data.resize(int(self.used.sum()))
        columns = {
            "s": self.pairs[:, 0],
            "g": self.pairs[:, 1],
            "t": self.times,
            "err": self.errors,
            "valid": self.used,
        }
        for name, values in columns.items():
            if values is not None:
                data[name] = values[self.used].astype(float)
        return data

    @property
    def dimensions(self) -> int:
        """2 or 3."""
        return self._survey.dimensions()

    @cached_property
    def sensors(self) -> Floats:
        """The position of each shot and geophone."""
        return self._points(self._survey.sensors())

    @cached_property
    def surface(self) -> Floats:
        """Further points of the ground, besides the sensors."""
        return self._points(self._survey.surface())

    @cached_property
    def pairs(self) -> NDArray[np.int64]:
        """Each pick's source and receiver among the sensors, from 0."""
        return frozen(np.frombuffer(self._survey.pairs(), np.uint32).astype(np.int64).reshape(-1, 2))

    @property
    def sources(self) -> Floats:
        """The position of each pick's source."""
        return frozen(self.sensors[self.pairs[:, 0]])

    @property
    def receivers(self) -> Floats:
        """The position of each pick's receiver."""
        return frozen(self.sensors[self.pairs[:, 1]])

    @cached_property
    def times(self) -> Floats:
        """Each pick's time, or NaN where it has none."""
        return floats(self._survey.times())

    @cached_property
    def errors(self) -> Floats | None:
        """Each pick's standard error, if they were given."""
        errors = self._survey.errors()
        return None if errors is None else floats(errors)

    @cached_property
    def left_out(self) -> NDArray[np.str_]:
        """Why each pick is left out, such as "zero-offset"; empty for one that is used."""
        return frozen(np.array(self._survey.left_out(), np.str_))

    @cached_property
    def used(self) -> NDArray[np.bool_]:
        """Whether each pick is used."""
        return frozen(np.equal(np.char.str_len(self.left_out), 0))

    @property
    def assumptions(self) -> list[str]:
        """What the input did not say, and was assumed."""
        return self._survey.remarks()[0]

    @property
    def warnings(self) -> list[str]:
        """What looked wrong in reading."""
        return self._survey.remarks()[1]

    def check(self) -> str:
        """The page that `raytomo check` prints."""
        return self._survey.check()

    def save(self, path: FilePath) -> None:
        """Writes an .sgt or a .csv file, as `raytomo convert` does."""
        suffix = Path(path).suffix.lower()
        if suffix not in (".sgt", ".csv"):
            raise InputError(f"{path}: the name must end in .csv or .sgt")
        self._survey.save(path, suffix == ".csv")

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        return "\n".join(
            [f"<raytomo.Picks: {self._survey.describe()}>", *(f"note: {text}" for text in self.assumptions)]
        )

    def _points(self, data: bytearray) -> Floats:
        return floats(data).reshape(-1, 3)[:, :: 2 if self.dimensions == 2 else 1]


@listing("read")
def read(paths: FilePath | Iterable[FilePath], **keywords: Keyword) -> Picks:
    """Reads a pick file in any format that the command knows, or merges several."""
    picks = Picks._of(_native.Picks.read(as_paths(paths), as_flags(keywords), True))
    warn(picks.warnings)
    return picks


def _positions(name: str, values: ArrayLike) -> Floats:
    points = numbers(name, values)
    points = points[:, None] if points.ndim == 1 else points
    if points.ndim != 2 or points.shape[1] not in AXES:
        raise InputError(f"{name} must be x, or rows of (x, z) or (x, y, z), but has the shape {points.shape}")
    if (bad := np.flatnonzero(~np.isfinite(points).all(axis=1))).size:
        raise InputError(f"{name}[{bad[0]}] is not finite")
    return points


def _per_pick(name: str, values: ArrayLike, count: int) -> Floats:
    column = numbers(name, values)
    if column.shape != (count,) and (name == "times" or column.ndim > 0):
        raise InputError(f"{name} has the shape {column.shape}, but there are {count} picks")
    return np.broadcast_to(np.where(np.isfinite(column), column, np.nan), count)
