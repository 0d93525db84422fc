"""Makes a list of dicts of the `ports` workload, checks it, and prints the seconds of each run.

usage: python_dicts.py {records,rows,parse,textfsm} INPUT EXPECTED_CSV RUNS

The time includes compiling the template and reading the file, but not starting Python.
"""

import csv
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import textfsm  # type: ignore[import-not-found, import-untyped, unused-ignore]

import jmatch

PORTS = Path(__file__).resolve().parent.parent / "workloads" / "ports.jmt"


def with_textfsm(source: Path) -> Any:
    with open(PORTS.with_suffix(".textfsm"), encoding="utf-8") as template:
        return textfsm.TextFSM(template).ParseTextToDicts(source.read_text(encoding="utf-8"))


TOOLS: dict[str, Callable[[Path], list[dict[str, str]]]] = {
    "records": lambda source: list(jmatch.Template.from_file(PORTS).records(source)),
    "rows": lambda source: list(jmatch.Template.from_file(PORTS).rows(source, "port")),
    "parse": lambda source: jmatch.Template.from_file(PORTS).parse(source)["port"],
    "textfsm": with_textfsm,
}


def main(tool: str, source: str, expected: str, runs: str) -> None:
    for _ in range(int(runs)):
        start = time.perf_counter()
        records = TOOLS[tool](Path(source))
        print(time.perf_counter() - start)
        with open(expected, encoding="utf-8", newline="") as file:
            if [list(record.values()) for record in records] != list(csv.reader(file)):
                sys.exit(f"{tool} gave the wrong records")
        del records


if __name__ == "__main__":
    main(*sys.argv[1:])
