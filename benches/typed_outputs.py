"""Parquet beside CSV, a workbook beside openpyxl, and the way from a file into pandas."""

import subprocess
from pathlib import Path
from statistics import median

from harness.bench import BENCHES, WORKLOADS, Bench, Command, Workload
from harness.checks import Check, same_bytes
from harness.measure import Tool, race
from harness.tables import print_race, print_table
from python_package import python_with_package, timed_inside

# For each workload, its template. At 50 MB `ledger` has a million rows.
CASES = {"ledger": "ledger-typed.jmt", "ports": "ports.jmt"}
READERS = ("openpyxl==3.1.5", "pandas==3.1.2", "pyarrow==27.0.0")
PEER = BENCHES / "peers" / "python_tables.py"


def read_back(python: Path, reader: str, workload: Workload) -> Check:
    def check(output: Path) -> str | None:
        command: Command = [python, PEER, reader, output, workload.expected]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        return done.stderr.strip().rpartition("\n")[2] if done.returncode else None

    return check


def files(bench: Bench, python: Path, name: str) -> None:
    workload = bench.workload(name)
    jmatch: Command = [bench.jmatch, WORKLOADS / CASES[name], workload.source]
    tools = [
        Tool("CSV", [*jmatch, "--csv"], same_bytes(workload.expected)),
        Tool("Parquet", [*jmatch, "--parquet"], read_back(python, "check-parquet", workload)),
    ]
    race(bench, tools)
    # Reading a workbook back takes far longer than writing it, and no two are alike.
    book = Tool("xlsx", [*jmatch, "--xlsx"], read_back(python, "check-xlsx", workload), once=True)
    race(bench, [book])
    print_race(f"`{name}`, {workload.megabytes:.1f} MB", [*tools, book], "time over CSV's")
    peer = timed_inside(bench, "openpyxl", python, PEER, "openpyxl", name, workload.expected)
    if peer and not book.wrong:
        row = ["openpyxl, write-only", f"{peer[0]:.3f}", f"{peer[0] / book.wall_seconds:.1f}x"]
        print_table("Writing the same cells from memory", ["", "wall s", "jmatch speed"], [row])


def frames(bench: Bench, python: Path) -> None:
    workload, times = bench.workload("ledger"), {}
    for tool in ("table", "rows", "read_fwf"):
        runs = str(bench.runs if tool == "table" else min(bench.runs, 3))
        seconds = timed_inside(
            bench, tool, python, PEER, tool, workload.source, workload.expected, runs
        )
        if not seconds:
            return
        times[tool] = median(seconds)
    rows = [[tool, f"{s:.3f}", f"{s / times['table']:.1f}x"] for tool, s in times.items()]
    title = f"`ledger`, {workload.megabytes:.1f} MB, from a file to a pandas frame"
    print_table(title, ["", "wall s", "time over table's"], rows)


def run(bench: Bench) -> None:
    python = python_with_package(bench, "tables", *READERS)
    for name in filter(bench.wants, CASES):
        files(bench, python, name)
    if bench.wants("pandas"):
        frames(bench, python)
