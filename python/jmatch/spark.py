"""Reads files with a template into a Spark DataFrame. It needs the extra `jmatch[spark]`.

Spark lists the files and brings each to an executor. There the engine fills Arrow's typed
columns, so no Python object is made for a value.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

try:
    import pyarrow as pa
    from pyspark.sql import DataFrame, SparkSession
    from pyspark.sql.pandas.types import from_arrow_schema
    from pyspark.sql.types import StructType
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError(
        f"jmatch.spark needs {missing.name}: install jmatch with its extra `spark`",
        name=missing.name,
    ) from missing

from jmatch import _native, _requests
from jmatch._errors import Error, UsageError
from jmatch._requests import Form, Run
from jmatch._template import Template

__all__ = ["read", "schema"]

_Path = str | os.PathLike[str]
_FILE_COLUMN = "_file"
_MODES = ("FAILFAST", "PERMISSIVE", "DROPMALFORMED")
_BATCH_BYTES = 4 << 20
_GLOB_CHARACTER = re.compile(r"[][{}*?\\]")


def read(
    spark: SparkSession,
    path: _Path | Sequence[_Path],
    template: Template,
    *,
    rows: str | None = None,
    whole: bool = False,
    mode: str = "FAILFAST",
    error_column: str = "_error",
    encoding: str | None = None,
    variables: Mapping[str, str] | None = None,
    options: Mapping[str, str] | None = None,
) -> DataFrame:
    """Matches each file below `path`, which is a file, a directory, a glob or a list of them.

    A path that exists as it is written is never taken for a glob. A file that is named, but that
    Spark would pass over, raises `UsageError`.

    There is a row for each child of the root, as with `--jsonl`; with `rows` a flat one for each
    element of that name; with `whole` one for each file, as with `--json`. The first column,
    `_file`, is the file's URI.

    `mode` says what becomes of a file that does not fit or cannot be decoded. FAILFAST fails the
    job. PERMISSIVE gives one row with the message in `error_column`. DROPMALFORMED gives none.

    `options` go to Spark's `binaryFile` source, such as `pathGlobFilter` or `modifiedAfter`.
    """
    run = _requests.run(b"", {"encoding": encoding, "variables": variables})
    job = _Job(template, _form(rows, whole), mode.upper(), error_column, run._replace(debug=None))
    job.check()
    paths = [path] if isinstance(path, str | os.PathLike) else path
    reader = spark.read.format("binaryFile").option("recursiveFileLookup", "true")
    files = reader.options(**(options or {})).load([_for_spark(spark, each) for each in paths])
    return files.select("path", "content").mapInArrow(job.convert, job.spark_schema())


def schema(
    template: Template,
    *,
    rows: str | None = None,
    whole: bool = False,
    mode: str = "FAILFAST",
    error_column: str = "_error",
) -> StructType:
    """The schema that `read` gives with these arguments. It needs no session and no input."""
    job = _Job(template, _form(rows, whole), mode.upper(), error_column, Run(b""))
    job.check()
    return job.spark_schema()


def _for_spark(spark: SparkSession, path: _Path) -> str:
    """`path` as a glob, which is what Spark takes every path for."""
    path = os.fspath(path)
    status = _status(spark, path)
    if status is None:
        return path
    if status.is_file and (reason := _why_passed_over(status)):
        raise UsageError(f"Spark would pass over {path}, because {reason}", "usage")
    return _GLOB_CHARACTER.sub(r"\\\g<0>", path)


class _Status(NamedTuple):
    name: str
    is_file: bool
    size: int


def _status(spark: SparkSession, path: str) -> _Status | None:
    """What is at `path`, if anything is, when none of its characters is a wildcard."""
    # Spark Connect has no JVM to ask, so there only the client's own files are known.
    jvm = getattr(spark, "_jvm", None)
    if jvm is None:
        if not os.path.exists(path):
            return None
        return _Status(os.path.basename(path), os.path.isfile(path), os.path.getsize(path))
    location = jvm.org.apache.hadoop.fs.Path(path)
    # Unlike the context's configuration, this has what the session has set, such as credentials.
    system = location.getFileSystem(spark._jsparkSession.sessionState().newHadoopConf())
    if not system.exists(location):
        return None
    status = system.getFileStatus(location)
    return _Status(location.getName(), status.isFile(), status.getLen())


def _why_passed_over(file: _Status) -> str | None:
    """The rules of Spark's listing, which no option turns off."""
    if file.size == 0:
        return "it is empty; leave it out"
    # A name such as `_day=1` could be that of a partition.
    if file.name.startswith(".") or (file.name.startswith("_") and "=" not in file.name):
        return f"its name begins with `{file.name[0]}`; rename it"
    if file.name.endswith("._COPYING_"):
        return "its name ends in `._COPYING_`; rename it"
    return None


def _form(rows: str | None, whole: bool) -> Form:
    if whole and rows is not None:
        raise UsageError("give either `rows` or `whole`, not both", "usage")
    return Form("json" if whole else "jsonl", rows, with_filename=True)


@dataclass(frozen=True)
class _Job:
    """What is sent to the executors."""

    template: Template
    form: Form
    mode: str
    error_column: str
    run: Run

    def check(self) -> None:
        """Finds on the driver what would be wrong with every file."""
        if not isinstance(self.template, Template):
            raise TypeError("template must be a jmatch.Template, such as Template.from_file(path)")
        if self.mode not in _MODES:
            raise UsageError(f"mode must be one of {', '.join(_MODES)}, not {self.mode}", "usage")
        columns = self._columns()
        taken = [name.lower() for name in columns.join([]).names()]
        if self.mode == "PERMISSIVE" and self.error_column.lower() in taken:
            raise UsageError(f"error_column cannot be {self.error_column}: that is taken", "usage")
        columns.warn()
        if self.run.encoding is not None:
            Template("").parse(b"", encoding=self.run.encoding)

    def _columns(self) -> _native.Columns:
        # Spark 4.0 has no type for a time of day, and in later releases it is off by default.
        return _native.Columns(self.template._compiled, self.form, has_times=False)

    def _schema(self) -> pa.Schema:
        schema = pa.table(self._columns().join([])).schema
        error = pa.field(self.error_column, pa.string())
        return schema.append(error) if self.mode == "PERMISSIVE" else schema

    def spark_schema(self) -> StructType:
        return from_arrow_schema(self._schema(), prefer_timestamp_ntz=True)

    def convert(self, files: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """Joins the batches of small files, as each batch costs Spark a message."""
        block: list[pa.RecordBatch] = []
        size = 0
        for batch in self._match(files):
            block.append(batch)
            size += batch.get_total_buffer_size()
            if size >= _BATCH_BYTES:
                yield from pa.Table.from_batches(block).combine_chunks().to_batches()
                block, size = [], 0
        if block:
            yield from pa.Table.from_batches(block).combine_chunks().to_batches()

    def _match(self, files: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        columns, schema = self._columns(), self._schema()
        for some in files:
            for path, content in zip(some["path"].to_pylist(), some["content"], strict=True):
                run = self.run._replace(content=content.as_py(), name=path)
                try:
                    batches = columns.read(run, self.template._callables)
                except Error as error:
                    if self.mode == "FAILFAST":
                        raise
                    if self.mode == "PERMISSIVE":
                        row = {_FILE_COLUMN: path, self.error_column: error.message}
                        yield pa.RecordBatch.from_pylist([row], schema)
                    continue
                for batch in pa.RecordBatchReader.from_stream(batches):
                    no_error = pa.nulls(len(batch), pa.string())
                    own = [no_error] if self.mode == "PERMISSIVE" else []
                    yield pa.RecordBatch.from_arrays([*batch.columns, *own], schema=schema)
