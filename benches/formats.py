"""What XML, JSON and JSON Lines cost beside CSV."""

from harness.bench import Bench, Workload
from harness.checks import Check, json_rows, jsonl_rows, same_bytes, same_rows, xml_rows
from harness.measure import Tool, race
from harness.tables import print_race

RECORDS = {"ports": "port", "ledger": "entry"}


def output_formats(workload: Workload, record: str) -> dict[str, tuple[list[str], Check]]:
    """The flags of each format, and the check of its output."""
    expected = workload.expected
    return {
        "CSV": (["--csv"], same_bytes(expected)),
        "XML": ([], same_rows(expected, xml_rows)),
        "JSON": (["--json"], same_rows(expected, json_rows)),
        "JSON Lines": (["--jsonl"], same_rows(expected, jsonl_rows)),
        "rows": (["--rows", record, "--no-header"], same_bytes(expected)),
    }


def run(bench: Bench) -> None:
    for name in filter(bench.wants, RECORDS):
        workload = bench.workload(name)
        tools = [
            Tool(form, [bench.jmatch, workload.template, workload.source, *flags], check)
            for form, (flags, check) in output_formats(workload, RECORDS[name]).items()
        ]
        race(bench, tools)
        print_race(f"`{name}`, {workload.megabytes:.1f} MB", tools, "time over CSV's")
