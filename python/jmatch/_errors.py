"""Exceptions and warnings."""

import errno
import os
import sys
import warnings
from types import FrameType

Place = tuple[str, int, int]
Report = tuple[str, str, str | None, Place | None]
"""How the native module gives the arguments of an exception or warning."""


class _Message(Exception):
    message: str
    """All that the command would print."""
    code: str
    """A name for the cause that stays the same between releases, such as `no-match`."""
    hint: str | None
    file: str | None
    line: int | None
    """Counted from 1, in the template for a `TemplateError` and otherwise mostly in the input."""
    column: int | None

    def __init__(
        self, message: str, code: str = "", hint: str | None = None, place: Place | None = None
    ) -> None:
        super().__init__(message)
        self.message, self.code, self.hint = message, code, hint
        self.file, self.line, self.column = place or (None, None, None)

    def __str__(self) -> str:
        return self.message


class Error(_Message):
    """The base of all of jmatch's errors."""


class TemplateError(Error):
    """The template, grammar or pattern has a fault that shows without any input."""


class NoMatchError(Error):
    """The input does not fit."""


class AmbiguousError(Error):
    """The input fits in more than one way."""


class RunError(Error):
    """The run could not go on, or its result cannot be written in the chosen format."""


class LimitError(RunError):
    """A limit was passed."""


class InputError(RunError):
    """The input could not be decoded, or broke off."""


class UsageError(Error, ValueError):
    """An argument is wrong, such as an unknown encoding or element name."""


class JmatchWarning(_Message, UserWarning):
    """The result stands, but may not be what was meant."""


for _public in (Error, *Error.__subclasses__(), *RunError.__subclasses__(), JmatchWarning):
    _public.__module__ = "jmatch"

_CLASSES: dict[str, type[Error]] = {
    "Template": TemplateError,
    "NoMatch": NoMatchError,
    "Ambiguous": AmbiguousError,
    "Limit": LimitError,
    "Input": InputError,
    "Usage": UsageError,
}
_ERROR_NUMBERS = {
    "NotFound": errno.ENOENT,
    "PermissionDenied": errno.EACCES,
    "IsADirectory": errno.EISDIR,
    "NotADirectory": errno.ENOTDIR,
}


def exception(kind: str, io_kind: str | None, report: Report) -> Exception:
    """The exception for an error of the library. A file that cannot be opened fails as in `open`."""
    if io_kind in _ERROR_NUMBERS:
        return OSError(_ERROR_NUMBERS[io_kind], report[0].removeprefix("error: "))
    return _CLASSES.get(kind, RunError)(*report)


def warn(report: Report) -> None:
    """Issues a warning on behalf of the nearest caller outside this package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(JmatchWarning(*report), stacklevel=level)
