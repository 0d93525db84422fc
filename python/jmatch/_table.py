"""Results as typed columns, for data frames."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from jmatch import _native
from jmatch._requests import Run

if TYPE_CHECKING:
    import pandas


class Table:
    """Records in Arrow's typed columns, which `Template.table` makes.

    `pyarrow.table`, `polars.DataFrame` and DuckDB read it without a copy, any number of times.
    """

    _batches: _native.Batches

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return self._batches.names()

    def __len__(self) -> int:
        return len(self._batches)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._batches.__arrow_c_stream__(requested_schema)

    def to_pandas(self) -> pandas.DataFrame:
        """A frame whose columns have Arrow's types, so that no number is rounded.

        It needs pandas and pyarrow.
        """
        try:
            import pandas
            import pyarrow
        except ModuleNotFoundError as missing:
            raise ModuleNotFoundError(
                f"to_pandas needs {missing.name}: pip install pandas pyarrow", name=missing.name
            ) from missing
        return pyarrow.table(self).to_pandas(types_mapper=pandas.ArrowDtype)

    def __repr__(self) -> str:
        return f"<jmatch.Table rows={len(self)} columns={self.columns}>"


Table.__module__ = "jmatch"


def read_table(
    columns: _native.Columns,
    runs: Sequence[Run],
    read: Callable[[Run], _native.Batches],
    jobs: int | None,
) -> Table:
    """The records of all `runs`, in their order. The error is that of the first that fails."""
    columns.warn()
    jobs = min(jobs or os.cpu_count() or 1, len(runs))
    if jobs <= 1:
        parts = [read(run) for run in runs]
    else:
        from concurrent.futures import ThreadPoolExecutor  # slow to load

        pool = ThreadPoolExecutor(jobs, "jmatch")
        try:
            parts = list(pool.map(read, runs))
        finally:
            columns.cancel()
            pool.shutdown(cancel_futures=True)
    table = Table()
    table._batches = columns.join(parts)
    return table
