"""Gelatin grammars beside the package Gelatin 2.3, and their growth with many siblings."""

import csv
import shutil
from pathlib import Path

from harness.bench import WORKLOADS, Bench
from harness.checks import first_difference, same_bytes, xml_rows
from harness.measure import Tool, race
from harness.tables import PEAK, TIMES, print_tools, ratio

PORTS = WORKLOADS / "ports.gel"

# Each line finds its node again among all the siblings so far.
SIBLINGS = r"""
grammar input:
    match /\d+/ ' ' /\w+/ /\n/:
        out.add('host?id="$0"/$2', '$0')
"""


def run(bench: Bench) -> None:
    if bench.wants("ports"):
        ports(bench)
    if bench.wants("siblings"):
        siblings(bench)


def ports(bench: Bench) -> None:
    workload = bench.workload("ports")

    def has_the_records(output: Path) -> str | None:
        with open(workload.expected, encoding="utf-8") as lines:
            records = ([cell for cell in row if cell] for row in csv.reader(lines))
            return first_difference(xml_rows(output), records, "record")

    arguments: list[str | Path] = ["-s", PORTS, workload.source]
    python = bench.venv("gelatin", "Gelatin==2.3")
    expected = bench.scratch / "gelatin.xml"

    def keep(output: Path) -> str | None:
        shutil.copy(output, expected)
        return has_the_records(output)

    package = Tool("Gelatin 2.3", [python.with_name("gel"), *arguments], keep, once=True)
    race(bench, [package], runs=1)
    tools = [
        Tool("gel", [bench.jmatch.with_name("gel"), *arguments], same_bytes(expected)),
        Tool("jmatch", [bench.jmatch, PORTS, workload.source], has_the_records),
    ]
    race(bench, tools[1:] if package.wrong else tools)
    size = workload.source.stat().st_size / 2**20
    columns = {
        **TIMES,
        **PEAK,
        "peak over input": lambda tool: f"{tool.peak_mib / size:.1f}x",
        "speed over Gelatin's": lambda tool: ratio(package, tool),
    }
    shown = [tool for tool in (*tools, package) if tool.runs or tool.wrong]
    print_tools(f"`ports`, {workload.megabytes:.1f} MB", shown, columns)


def siblings(bench: Bench) -> None:
    grammar = bench.write("siblings.gel", SIBLINGS)

    def tool(count: int) -> Tool:
        lines = (f"{number} {key}\n" for key in ("a", "b") for number in range(count))
        source = bench.write(f"siblings-{count}.txt", lines)

        def check(output: Path) -> str | None:
            records = ([str(number)] * 2 for number in range(count))
            return first_difference(xml_rows(output), records, "record")

        return Tool(f"{count:,} siblings", [bench.jmatch, grammar, source], check)

    tools = [tool(bench.scaled(count)) for count in (10_000, 100_000, 1_000_000)]
    race(bench, tools)
    columns = {**TIMES, **PEAK, "time over the first": lambda tool: ratio(tool, tools[0])}
    print_tools("Siblings addressed by a path attribute", tools, columns)
