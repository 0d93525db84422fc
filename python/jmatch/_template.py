"""Templates, and the ways to run them."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from jmatch import _native, _requests
from jmatch._errors import NoMatchError, UsageError
from jmatch._requests import Callables, Form, Input, Run, RunOptions, Settings, TemplateOptions
from jmatch._table import Table, read_table

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

_State = tuple[Settings, Callables, list[tuple[str, str]]]


class Template:
    """A compiled `.jmt` template. It can be pickled, and threads can share it.

    Every constructor takes these keyword arguments:

    - `defines`: preprocessor symbols.
    - `functions`: callables for `«^name«,»…»` by name, which get and return `str`.
    - `formatters`: callables for `FORMAT` by name, which get the rest of the input as one `str`.
    - `allow_include`, `allow_js`: False makes including a file, or `^js`, a `TemplateError`.
    - `limits`: values by name, as for `--limit`. Only the command enforces `js-memory`.
    - `encoding`: that of template files.

    An input is a `str` (the text itself), `bytes`, an `os.PathLike` or a binary file. Every method
    that takes one also takes:

    - `encoding`: that of the input's bytes. The default is to find out.
    - `variables`: values to set before the run.
    - `limits`: values by name for this run, in place of those of the template.
    - `on_reject`: drops each record that does not fit, and is called with the reason and its lines.
    """

    def __init__(self, source: str, **options: Unpack[TemplateOptions]) -> None:
        """Compiles the text of a template. Its includes are relative to the current directory."""
        if not isinstance(source, str):
            kind = type(source).__name__
            raise TypeError(f"a template's text is a str, not {kind}; see Template.from_file")
        self._settings, self._callables = _requests.settings(options)
        self._compiled = _native.Template.from_text(self._settings, "<template>", source, None)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], **options: Unpack[TemplateOptions]) -> Self:
        """Compiles a template file."""
        self = cls.__new__(cls)
        self._settings, self._callables = _requests.settings(options)
        compile = partial(_native.Template.from_file, self._settings, os.fspath(path))
        self._compiled = _on_a_thread(compile) if _requests.may_block(path) else compile()
        return self

    @classmethod
    def bundled(cls, name: str, **options: Unpack[TemplateOptions]) -> Self:
        """Compiles one of the templates that come with jmatch."""
        self = cls.__new__(cls)
        self._settings, self._callables = _requests.settings(options)
        self._compiled = _native.Template.bundled(self._settings, name)
        return self

    @staticmethod
    def bundled_names() -> list[str]:
        """The names that `bundled` takes."""
        return _native.bundled_names()

    def parse(self, input: Input, **options: Unpack[RunOptions]) -> dict[str, Any]:
        """The whole result, as `--json` gives it."""
        with _noting_a_path(input):
            return self._compiled.value(_requests.run(input, options), self._callables)

    def records(self, input: Input, **options: Unpack[RunOptions]) -> Generator[Any, None, None]:
        """Lazily yields each child of the root, as `--jsonl` gives it.

        If the input stops fitting, the error comes after the records before that place.
        """
        return self._stream(_requests.run(input, options), Form("jsonl"))

    def rows(
        self, input: Input, name: str, **options: Unpack[RunOptions]
    ) -> Generator[dict[str, Any], None, None]:
        """Lazily yields a flat dict for each element `name`, as `--rows` gives it."""
        self.columns(name)  # an unknown name fails here, not at the first row
        return self._stream(_requests.run(input, options), Form("jsonl", name))

    def columns(self, name: str) -> list[str]:
        """The keys of the rows of the element `name`, which no input changes."""
        return _native.Columns(self._compiled, Form("jsonl", name)).join([]).names()

    def table(
        self,
        input: Input | Iterable[str | os.PathLike[str]],
        rows: str | None = None,
        *,
        columns: Sequence[str] | None = None,
        with_filename: bool = False,
        jobs: int | None = None,
        **options: Unpack[RunOptions],
    ) -> Table:
        """The root's children, or the flat rows of the element `rows`, in typed columns.

        `input` may also be a list of paths, of which `jobs` are read at once. `columns` picks some
        columns of the rows, and `with_filename` adds the input's name as a first column `_file`.
        """
        if isinstance(columns, str) or not isinstance(rows, str | None):
            raise TypeError("rows must be one name, and columns a list of names")
        if columns is not None and rows is None:
            raise UsageError("`columns` picks among those of `rows`, so give that too", "usage")
        if jobs is not None and jobs < 1:
            raise UsageError(f"jobs must be at least 1, not {jobs}", "usage")
        chosen = None if columns is None else list(columns)
        form = Form("jsonl", rows, columns=chosen, with_filename=with_filename)
        layout = _native.Columns(self._compiled, form)

        def read(run: Run) -> _native.Batches:
            with _noting_a_path(run.content):
                return layout.read(run, self._callables)

        return read_table(layout, _requests.runs(input, options), read, jobs)

    def to_xml(
        self,
        input: Input,
        *,
        root: str = "result",
        compact: bool = False,
        **options: Unpack[RunOptions],
    ) -> str:
        """The result as XML."""
        return self._text(input, options, Form("xml", root=root, compact=compact))

    def to_csv(
        self,
        input: Input,
        rows: str | None = None,
        *,
        delimiter: str = ",",
        header: bool = True,
        formula_guard: bool = True,
        **options: Unpack[RunOptions],
    ) -> str:
        """The result as `--csv` gives it, or with `rows` as `--rows` does, which has a header."""
        if len(delimiter) != 1:
            raise UsageError(f"the delimiter must be one character, not {delimiter!r}", "usage")
        form = Form("csv", rows, delimiter=delimiter, header=header, formula_guard=formula_guard)
        return self._text(input, options, form)

    def _text(self, input: Input, options: RunOptions, form: Form) -> str:
        with _noting_a_path(input):
            return self._compiled.text(_requests.run(input, options), form, self._callables)

    def _stream(self, run: Run, form: Form) -> Generator[Any, None, None]:
        batches = self._compiled.stream(run, form, self._callables)
        with closing(batches), _noting_a_path(run.content):
            for batch in batches:
                yield from batch

    def __getstate__(self) -> _State:
        """Holds all text, so that no file is needed where the template is unpickled."""
        return (self._settings, self._callables, self._compiled.sources())

    def __setstate__(self, state: _State) -> None:
        self._settings, self._callables, files = state
        name, text = files[0]
        self._compiled = _native.Template.from_text(self._settings, name, text, dict(files))

    def __repr__(self) -> str:
        return f"<jmatch.Template {self._compiled.sources()[0][0]!r}>"


Template.__module__ = "jmatch"


def _on_a_thread(compile: Callable[[], _native.Template]) -> _native.Template:
    """Waits for `compile` in a way that Ctrl-C can end, which waiting inside Rust is not."""
    import threading  # slow to load, and seldom needed
    from concurrent.futures import Future

    outcome: Future[_native.Template] = Future()

    def work() -> None:
        try:
            outcome.set_result(compile())
        except BaseException as error:  # noqa: BLE001 - the caller raises it
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return outcome.result()


@contextmanager
def _noting_a_path(input: object) -> Iterator[None]:
    """Explains the failure of a caller who meant a `str` as the name of a file."""
    try:
        yield
    except NoMatchError as error:
        if isinstance(input, str) and len(input) < 4096 and os.path.isfile(input):
            error.message += f"\nnote: a str is the text itself; for the file, pass Path({input!r})"
        raise
