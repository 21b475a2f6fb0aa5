"""Picks from memory, in the unified data format.

They take the way of a file, so that they get every check, every assumption and every keyword that a file gets.
"""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from . import _native
from ._arrays import Floats
from ._errors import FormatError, InputError
from ._keywords import Keyword, as_flags

# A result keeps the text under this name in its folder, where `raytomo invert --repeat` finds it.
NAME = "picks-from-python.sgt"


def text_of(axes: str, sensors: Floats, columns: Mapping[str, Floats], surface: Floats) -> str:
    """`axes` names the columns of the points. The columns `s` and `g` count the sensors from 1."""

    def counted(names: str, rows: list[list[float]]) -> list[str]:
        return [str(len(rows)), f"# {names}", *(" ".join(map(repr, row)) for row in rows)] if rows else ["0"]

    picks = [list(row) for row in zip(*(column.tolist() for column in columns.values()), strict=True)]
    lines = counted(axes, sensors.tolist()) + counted(" ".join(columns), picks) + counted(axes, surface.tolist())
    return "\n".join(lines) + "\n"


def read(text: str, keywords: Mapping[str, Keyword], has_times: bool = True) -> _native.Picks:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, NAME)
        path.write_text(text, encoding="ascii")
        try:
            return _native.Picks.read([path], as_flags(keywords), has_times)
        except FormatError as error:
            if error.path != path:
                raise
            raise InputError(str(error).removeprefix(str(path)).partition(": ")[2]) from None
