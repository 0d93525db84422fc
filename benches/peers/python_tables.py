"""Reads typed tables back, and times the Python ways to make them.

usage: python_tables.py {check-parquet,check-xlsx} FILE EXPECTED_CSV
       python_tables.py openpyxl WORKLOAD EXPECTED_CSV
       python_tables.py {table,rows,read_fwf} LEDGER EXPECTED_CSV RUNS

The last two print seconds, which include neither starting Python nor importing packages.
"""

import csv
import io
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import openpyxl
import pandas
import pyarrow.parquet

import jmatch

LEDGER = Path(__file__).resolve().parent.parent / "workloads" / "ledger-typed.jmt"


def expected_rows(path: str) -> Iterator[list[str]]:
    with open(path, encoding="utf-8", newline="") as file:
        yield from csv.reader(file)


def as_text(value: object) -> str:
    """As the workloads write it."""
    if isinstance(value, Decimal | float | int):
        return f"{value:.2f}"
    if isinstance(value, datetime):
        return value.date().isoformat()
    return "" if value is None else str(value)


def check(rows: Iterable[Sequence[object]], expected: str) -> None:
    for number, (row, wanted) in enumerate(zip_longest(rows, expected_rows(expected)), start=1):
        if row is None or list(map(as_text, row)) != wanted:
            sys.exit(f"record {number} is {row}, not {wanted}")


def with_read_fwf(source: Path) -> Any:
    """It keeps the rows that begin with a date, and checks nothing."""
    names = ["date", "account", "amount", "note"]
    columns = [(0, 10), (11, 19), (19, 32), (33, None)]
    frame = pandas.read_fwf(source, colspecs=columns, names=names, header=None, dtype=str)
    frame["date"] = pandas.to_datetime(frame["date"], format="%Y-%m-%d", errors="coerce")
    return frame.dropna(subset="date").astype({"amount": float})


FRAMES: dict[str, Callable[[Path], Any]] = {
    "table": lambda source: jmatch.Template.from_file(LEDGER).table(source, "entry").to_pandas(),
    "rows": lambda source: pandas.DataFrame(
        jmatch.Template.from_file(LEDGER).rows(source, "entry")
    ),
    "read_fwf": with_read_fwf,
}


def time_openpyxl(workload: str, expected: str) -> None:
    rows: list[Any] = list(expected_rows(expected))
    if workload == "ledger":
        rows = [[date.fromisoformat(a), b, float(c), d] for a, b, c, d in rows]
    start = time.perf_counter()
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(io.BytesIO())
    print(time.perf_counter() - start)


def main(job: str, source: str, expected: str, runs: str = "1") -> None:
    if job == "check-parquet":
        check(zip(*pyarrow.parquet.read_table(source).to_pydict().values(), strict=True), expected)
    elif job == "check-xlsx":
        book = openpyxl.load_workbook(io.BytesIO(Path(source).read_bytes()), read_only=True)
        check((row for sheet in book for row in islice(sheet.values, 1, None)), expected)
    elif job == "openpyxl":
        time_openpyxl(source, expected)
    else:
        for _ in range(int(runs)):
            start = time.perf_counter()
            frame = FRAMES[job](Path(source))
            print(time.perf_counter() - start)
        check(frame.itertuples(index=False), expected)


if __name__ == "__main__":
    main(*sys.argv[1:])
