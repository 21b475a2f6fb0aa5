"""Keywords, as the texts that the command's own parser reads."""

import inspect
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

import numpy as np

from . import _native

FilePath = str | os.PathLike[str]
Value = FilePath | float | np.number
Keyword = Value | Iterable[Value] | np.bool_ | None
Function = TypeVar("Function", bound=Callable[..., object])


def as_flags(keywords: Mapping[str, Keyword]) -> dict[str, bool | list[str]]:
    """None leaves a flag out, and a list repeats it."""

    def text(value: object) -> str:
        return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)

    def flag(value: Keyword) -> bool | list[str]:
        if isinstance(value, bool | np.bool_):
            return bool(value)
        if isinstance(value, Iterable) and not isinstance(value, str):
            return [text(each) for each in value]
        return [text(value)]

    return {name: flag(value) for name, value in keywords.items() if value is not None}


def take(group: str, keywords: dict[str, Keyword]) -> dict[str, Keyword]:
    """Removes the keywords of one group of flags, and returns them."""
    return {name: keywords.pop(name) for name, _ in _native.describe_keywords(group) if name in keywords}


def listing(group: str) -> Callable[[Function], Function]:
    """Ends a function's docstring with the help of a group of flags."""

    def document(function: Function) -> Function:
        lines = (f"{name}: {text}" for name, text in _native.describe_keywords(group))
        wrapped = (textwrap.fill(line, 110, initial_indent="    ", subsequent_indent="        ") for line in lines)
        function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", "Keywords:", *wrapped])
        return function

    return document


def as_paths(paths: FilePath | Iterable[FilePath]) -> list[str]:
    return [os.fsdecode(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
