"""Checks of a tool's output. Each takes the file, and says what is wrong with it or gives None."""

import csv
import json
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterable, Iterator
from itertools import zip_longest
from pathlib import Path

Check = Callable[[Path], str | None]
Rows = Iterator[list[str]]


def first_difference(got: Iterable[object], wanted: Iterable[object], unit: str) -> str | None:
    for number, (one, other) in enumerate(zip_longest(got, wanted), start=1):
        if one != other:
            return f"{unit} {number} is {one!r:.200}, not {other!r:.200}"
    return None


def same_bytes(expected: Path) -> Check:
    def check(output: Path) -> str | None:
        with open(output, "rb") as got, open(expected, "rb") as wanted:
            return first_difference(got, wanted, "line")

    return check


def start_of(expected: Path) -> Check:
    """For a run that fails, and may have streamed some of its output by then."""

    def check(output: Path) -> str | None:
        is_start = expected.read_bytes().startswith(output.read_bytes())
        return None if is_start else "it is not the start of the expected output"

    return check


def same_rows(expected_csv: Path, read: Callable[[Path], Rows]) -> Check:
    """The records that `read` finds must have the values of the CSV's rows."""
    return lambda output: first_difference(read(output), csv_rows(expected_csv), "record")


def csv_rows(path: Path) -> Rows:
    with open(path, encoding="utf-8", newline="") as file:
        yield from csv.reader(file)


def xml_rows(path: Path) -> Rows:
    """The texts of the children of each child of the root."""
    events = ET.iterparse(path, ("start", "end"))
    _, root = next(events)
    depth = 0
    for event, element in events:
        depth += 1 if event == "start" else -1
        if event == "end" and depth == 0:
            yield [cell.text or "" for cell in element]
            root.clear()


def jsonl_rows(path: Path) -> Rows:
    with open(path, encoding="utf-8") as file:
        for line in file:
            yield [value or "" for value in json.loads(line).values()]


def json_rows(path: Path) -> Rows:
    """The objects of the first array, read piece by piece because the file may be huge."""
    decoder, piece = json.JSONDecoder(), 1 << 16
    with open(path, encoding="utf-8") as file:
        text = file.read(2 * piece)
        at = text.index("[")
        while (at := text.find("{", at)) >= 0:
            record, at = decoder.raw_decode(text, at)
            yield [value or "" for value in record.values()]
            if at > piece:
                text, at = text[at:] + file.read(at), 0
