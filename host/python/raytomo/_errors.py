"""What can go wrong. A file that cannot be opened or written raises Python's own OSError."""

import warnings
from collections.abc import Iterable
from pathlib import Path


class Error(Exception):
    """The base of raytomo's exceptions."""


class InputError(Error, ValueError):
    """The job cannot be done as asked. The message names the cause."""


class FormatError(InputError):
    """A file's contents are wrong or ambiguous. `path` is the file, and `line` the line from 1, where one is to blame."""

    def __init__(self, message: str, path: Path | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.path, self.line = path, line


class SurveyWarning(UserWarning):
    """Something looks wrong in the picks or in the result."""


def warn(texts: Iterable[str]) -> None:
    """Warns at the line that called the public function, which must call this one itself."""
    for text in texts:
        warnings.warn(text, SurveyWarning, stacklevel=3)
