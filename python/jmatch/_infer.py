"""Templates that are worked out from samples."""

from __future__ import annotations

import io
import os
from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from jmatch import _native, _requests
from jmatch._requests import Form, Input, RunOptions
from jmatch._table import Table
from jmatch._template import Template, _noting_a_path

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Inferred:
    """A template that `infer` has made, and what it takes of the samples.

    - `text`: the template, to be read, changed and saved.
    - `template`: the same, compiled.
    - `tables`: the name of each table for `Template.rows`. The first is the main one.
    - `records`: how many records the main table has in all samples.
    - `skipped_lines`: how many lines with a letter or a digit the template passes over in them.
    """

    text: str
    template: Template
    tables: list[str]
    records: int
    skipped_lines: int
    _columns: list[str] | None

    def rows(
        self, input: Input, **options: Unpack[RunOptions]
    ) -> Generator[dict[str, Any], None, None]:
        """Lazily yields a dict for each record of the main table."""
        form = Form("jsonl", self.tables[0], columns=self._columns)
        return self.template._stream(_requests.run(input, options), form)

    def table(
        self, input: Input | Iterable[str | os.PathLike[str]], **options: Unpack[RunOptions]
    ) -> Table:
        """The main table in typed columns, as `Template.table` gives it."""
        return self.template.table(input, self.tables[0], columns=self._columns, **options)

    def to_csv(self, input: Input, **options: Unpack[RunOptions]) -> str:
        """The main table as CSV with a header."""
        form = Form("csv", self.tables[0], columns=self._columns)
        return self.template._text(input, options, form)

    def __repr__(self) -> str:
        return f"<jmatch.Inferred records={self.records} skipped_lines={self.skipped_lines}>"


Inferred.__module__ = "jmatch"


def infer(
    sample: Input,
    *more_samples: Input,
    examples: Input | Sequence[Mapping[str, object]] | None = None,
    types: bool = False,
    formatter: str | None = None,
    encoding: str | None = None,
    limits: Mapping[str, int] | None = None,
) -> Inferred:
    """Works out a template that fits each sample in exactly one way.

    - `examples`: a few records as you want them, as a list of dicts or as CSV with a header. The
      template then has just those fields, and gives each of those records.
    - `types`: True declares numbers and dates where all values agree on one way to write them.
    - `formatter`: the names for `FORMAT`. The default is to choose by the first sample.
    - `encoding`: that of the samples' bytes. The default is to find out.
    - `limits`: values by name, as for `--limit`.
    """
    options: RunOptions = {"encoding": encoding, "limits": limits}
    samples = [_requests.run(each, options) for each in (sample, *more_samples)]
    if isinstance(examples, Sequence) and not isinstance(
        examples, str | bytes | bytearray | memoryview
    ):
        examples = _as_csv(examples)
    wanted = None if examples is None else _requests.run(examples, {})
    if wanted is not None and wanted.name is None and isinstance(wanted.content, str | bytes):
        wanted = wanted._replace(name="<examples>")
    self = Inferred()
    with _noting_a_path(sample):
        found = _native.infer(samples, wanted, types, formatter)
    self.text, self.tables, self._columns, self.records, self.skipped_lines = found
    self.template = Template(self.text, limits=limits or {})
    return self


def _as_csv(records: Iterable[Mapping[str, object]]) -> str:
    import csv  # seldom needed

    records = list(records)
    if not all(isinstance(record, Mapping) for record in records):
        raise TypeError("each example must be a dict of field names and values")
    text = io.StringIO()
    names = list(dict.fromkeys(name for record in records for name in record))
    writer = csv.DictWriter(text, names, lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue()
