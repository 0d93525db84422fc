"""Callers' arguments, checked and in the form that the native module takes."""

import io
import os
import stat
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple, Protocol, TypedDict, cast

from jmatch._errors import NoMatchError, Report


class BinaryFile(Protocol):
    def read(self, size: int, /) -> bytes: ...


Input = str | bytes | bytearray | memoryview | os.PathLike[str] | BinaryFile


class TemplateOptions(TypedDict, total=False):
    defines: Iterable[str]
    functions: Mapping[str, Callable[..., str]]
    formatters: Mapping[str, Callable[[str], str]]
    allow_include: bool
    allow_js: bool
    limits: Mapping[str, int]
    encoding: str | None


class RunOptions(TypedDict, total=False):
    encoding: str | None
    variables: Mapping[str, str] | None
    on_reject: Callable[[NoMatchError, str], object] | None
    limits: Mapping[str, int] | None


class Settings(NamedTuple):
    defines: list[str]
    functions: list[tuple[str, int | None]]
    formatters: list[str]
    allow_include: bool
    allow_js: bool
    limits: list[tuple[str, int]]
    encoding: str | None


Callables = tuple[Callable[..., str], ...]
"""The functions of `Settings`, then its formatters."""


class Run(NamedTuple):
    content: str | bytes | Path | Callable[[int], bytes]
    name: str | None = None
    encoding: str | None = None
    variables: tuple[tuple[str, str], ...] = ()
    debug: Callable[[str], object] | None = None
    reject: Callable[[Report, str], object] | None = None
    limits: tuple[tuple[str, int], ...] = ()


class Form(NamedTuple):
    syntax: str
    rows: str | None = None
    root: str = "result"
    compact: bool = True
    delimiter: str = ","
    header: bool = True
    formula_guard: bool = True
    columns: list[str] | None = None
    with_filename: bool = False


def settings(options: TemplateOptions) -> tuple[Settings, Callables]:
    _refuse_unknown(options, TemplateOptions.__annotations__)
    defines = options.get("defines", ())
    if isinstance(defines, str | Mapping):
        raise TypeError("defines must be a list of symbols, such as ['DEBUG']")
    functions, formatters = options.get("functions", {}), options.get("formatters", {})
    for name, function in (*functions.items(), *formatters.items()):
        if not callable(function):
            raise TypeError(f"what was given for {name!r} is not callable")
    checked = Settings(
        list(defines),
        [(name, _arity(function)) for name, function in functions.items()],
        list(formatters),
        options.get("allow_include", True),
        options.get("allow_js", True),
        list(options.get("limits", {}).items()),
        options.get("encoding"),
    )
    return checked, (*functions.values(), *formatters.values())


def run(source: Input, options: RunOptions) -> Run:
    _refuse_unknown(options, RunOptions.__annotations__)
    variables = tuple((options.get("variables") or {}).items())
    for name, value in variables:
        if not isinstance(value, str):
            raise TypeError(f"the variable {name!r} must be a str, not {type(value).__name__}")
    on_reject = options.get("on_reject")
    reject = (lambda why, lines: on_reject(NoMatchError(*why), lines)) if on_reject else None
    limits = tuple((options.get("limits") or {}).items())
    return Run(*_content(source), options.get("encoding"), variables, _debug_sink(), reject, limits)


def runs(sources: Input | Iterable[str | os.PathLike[str]], options: RunOptions) -> list[Run]:
    """For one input, or for each of many paths. Only among those is a `str` a path."""
    is_one = isinstance(sources, str | bytes | bytearray | memoryview) or hasattr(sources, "read")
    if is_one or not isinstance(sources, Iterable):
        return [run(cast(Input, sources), options)]
    _refuse_unknown(options, RunOptions.__annotations__)
    paths = list(cast(Iterable[str], sources))
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"a list of inputs holds only paths, not {type(path).__name__}")
    return [run(Path(path), options) for path in paths]


def may_block(path: str | os.PathLike[str]) -> bool:
    """Whether `path` is a pipe or a device, which may keep whoever opens or reads it waiting."""
    try:
        mode = os.stat(path).st_mode
    except (OSError, ValueError):  # the run reports it
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


class _Pipe:
    """Reads a pipe, which it opens at the first call. Ctrl-C ends Python's waiting for either,
    where Rust would try again."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: io.FileIO | None = None

    def __call__(self, size: int) -> bytes:
        if self._file is None:
            self._file = io.FileIO(self._path)
        return os.read(self._file.fileno(), size)

    def __del__(self) -> None:
        if self._file is not None:
            self._file.close()


def _refuse_unknown(options: Iterable[str], known: Mapping[str, object]) -> None:
    for name in options:
        if name not in known:
            raise TypeError(f"unexpected keyword argument {name!r}; there are {', '.join(known)}")


def _arity(function: Callable[..., str]) -> int | None:
    """How many arguments `function` takes, if that is one number."""
    import inspect  # slow to load, and seldom needed

    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # some built-in functions have no signature
        return None
    positional = [p for p in parameters if p.kind not in (p.KEYWORD_ONLY, p.VAR_KEYWORD)]
    is_fixed = all(p.kind != p.VAR_POSITIONAL and p.default is p.empty for p in positional)
    return len(positional) if is_fixed else None


def _content(source: Input) -> tuple[str | bytes | Path | Callable[[int], bytes], str | None]:
    if isinstance(source, str | bytes):
        return source, None
    if isinstance(source, bytearray | memoryview):
        return bytes(source), None
    if isinstance(source, os.PathLike):
        path = Path(os.fsdecode(source))
        if may_block(path):
            return _Pipe(path), os.fsencode(path).decode(errors="replace")
        return path, None
    if isinstance(source, io.TextIOBase):
        raise TypeError("the input is a text file: open it with 'rb', or pass what read() returns")
    if not hasattr(source, "read"):
        kind = type(source).__name__
        raise TypeError(f"the input must be a str, bytes, a path or a binary file, not {kind}")
    name = getattr(source, "name", None)
    shown = name.encode(errors="replace").decode() if isinstance(name, str) and name else None
    return _reader(source), shown


def _reader(file: BinaryFile) -> Callable[[int], bytes]:
    # `read1` returns what a pipe has now, where `read` would wait for the full size.
    inherited = getattr(type(file), "read1", None) is io.BufferedIOBase.read1  # always raises
    read = file.read if inherited else getattr(file, "read1", file.read)

    def checked(size: int) -> bytes:
        piece = read(size)
        if not isinstance(piece, bytes | bytearray | memoryview):
            raise TypeError(f"the input's read() must return bytes, not {type(piece).__name__}")
        return bytes(piece)

    return checked


def _debug_sink() -> Callable[[str], object] | None:
    """Where `DEBUGWRITE` goes. Nobody can be listening unless `logging` has been imported."""
    if logging := sys.modules.get("logging"):
        logger = logging.getLogger("jmatch")
        if logger.isEnabledFor(logging.DEBUG):
            return lambda line: logger.debug("%s", line)
    return None
