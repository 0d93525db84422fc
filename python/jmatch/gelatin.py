"""The functions of `Gelatin.util`, on jmatch's engine.

`format` is "xml", "json", "yaml" or "none". Encodings have Python's names, and line ends are left
as they are. `do.say` prints to `sys.stdout`, and `do.warn` to `sys.stderr`.
"""

import os
import sys
from pathlib import Path

from jmatch import _native

__all__ = [
    "compile",
    "compile_string",
    "generate",
    "generate_string",
    "generate_string_to_file",
    "generate_to_file",
]

_Path = str | os.PathLike[str]


class Converter:
    """A compiled grammar file. It can be pickled, and threads can share it."""

    def __init__(self, syntax: str, name: str = "<grammar>") -> None:
        self._source = syntax, name
        self._grammar = _native.Grammar(syntax, name)

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return Converter, self._source

    def _generate(self, text: str, name: str, format: str) -> str:
        if format not in ("xml", "json", "yaml", "none"):
            raise TypeError(f"the format must be 'xml', 'json', 'yaml' or 'none', not {format!r}")
        return self._grammar.generate(
            text, name, format, print, lambda message: print(message, file=sys.stderr)
        )


def compile_string(syntax: str) -> Converter:
    """Compiles the text of a grammar file."""
    return Converter(syntax)


def compile(syntax_file: _Path, encoding: str = "utf8") -> Converter:
    """Compiles a grammar file."""
    return Converter(*_read(syntax_file, encoding))


def generate(
    converter: Converter, input_file: _Path, format: str = "xml", encoding: str = "utf8"
) -> str:
    """The result for the text of a file."""
    return converter._generate(*_read(input_file, encoding), format)


def generate_string(converter: Converter, input: str, format: str = "xml") -> str:
    """The result for the text `input`."""
    return converter._generate(input, "<input>", format)


def generate_to_file(
    converter: Converter,
    input_file: _Path,
    output_file: _Path,
    format: str = "xml",
    in_encoding: str = "utf8",
    out_encoding: str = "utf8",
) -> None:
    """Writes what `generate` gives. If there is no result, `output_file` is not touched."""
    _write(output_file, generate(converter, input_file, format, in_encoding), out_encoding)


def generate_string_to_file(
    converter: Converter,
    input: str,
    output_file: _Path,
    format: str = "xml",
    out_encoding: str = "utf8",
) -> None:
    """Writes what `generate_string` gives. If there is no result, `output_file` is not touched."""
    _write(output_file, generate_string(converter, input, format), out_encoding)


def _read(path: _Path, encoding: str) -> tuple[str, str]:
    """The text of a file, and its name for messages."""
    return Path(path).read_bytes().decode(encoding), os.fsencode(path).decode(errors="replace")


def _write(path: _Path, text: str, encoding: str) -> None:
    Path(path).write_bytes(text.encode(encoding))
