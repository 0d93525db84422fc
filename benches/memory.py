"""Peak memory from a file and from a pipe, in every output format and through the formatters."""

from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import escape

from formats import RECORDS, output_formats
from harness.bench import Bench, Command, megabytes
from harness.checks import Check, csv_rows, same_bytes
from harness.measure import Tool, race
from harness.tables import print_table

HUGE_FACTOR = 20

# These read the ledger's entries: from its text, from CSV and from XML.
FROM_TEXT = r"""
LOOP
  ALT
    BLOCK entry
      ML «/date:\d{4}-\d\d-\d\d» «/account:\d+»« »«/amount:-?\d+\.\d\d» «/note»
    ENDBLOCK
  NEXTALT
    ML «:(?:[A-Z*].*)?»
  ENDALT
ENDLOOP
"""
FROM_CSV = """
FORMAT csv
LOOP
  BLOCK entry
    LOOP 4 4
      ML :«/cell»
    ENDLOOP
    ML -
  ENDBLOCK
ENDLOOP
"""
FROM_XML = """
FORMAT xml
ML <ledger>
LOOP
  BLOCK entry
    ML <entry>
    REPEATED MATCHXMLTEXT cell«,»«/cell»
    ML </entry>
  ENDBLOCK
ENDLOOP
ML </ledger>
"""
LINE_FILTERS = ["FORMAT trim", "FORMAT cleanspace", "FORMAT terminal", "IGNORE *** SUBTOTAL «»"]

Case = tuple[str, Command, Path, Check]
"""A name, the arguments of jmatch, the input, and the check."""


def as_xml(table: Path) -> Iterator[str]:
    yield "<ledger>\n"
    for row in csv_rows(table):
        yield f"<entry>{''.join(f'<cell>{escape(cell)}</cell>' for cell in row)}</entry>\n"
    yield "</ledger>\n"


def cases(bench: Bench, mb: float) -> Iterator[Case]:
    for name, record in RECORDS.items():
        workload = bench.workload(name, mb)
        for form, (flags, check) in output_formats(workload, record).items():
            yield f"{name} to {form}", [workload.template, *flags], workload.source, check

    ledger = bench.workload("ledger", mb)
    check = same_bytes(ledger.expected)
    for command in LINE_FILTERS:
        name = command.partition(" *")[0]
        yield name, ["-e", command + FROM_TEXT, "--csv"], ledger.source, check
    yield "FORMAT csv", ["-e", FROM_CSV, "--csv"], ledger.expected, check
    if bench.wants("FORMAT xml"):
        source = bench.write("ledger.xml", as_xml(ledger.expected))
        yield "FORMAT xml", ["-e", FROM_XML, "--csv"], source, check

    # The tree of `html` is held, so a huge input would only show how much memory the machine has.
    if mb == bench.mb:
        table = bench.workload("table")
        yield "FORMAT html", [table.template, "--csv"], table.source, same_bytes(table.expected)


def measure_case(bench: Bench, case: Case) -> list[str]:
    name, arguments, source, check = case
    from_file = Tool(name, [bench.jmatch, *arguments, source], check, once=True)
    from_pipe = Tool(f"{name}, piped", [bench.jmatch, *arguments], check, piped=source, once=True)
    race(bench, [from_file])
    from_pipe.checked_digest = from_file.checked_digest
    race(bench, [from_pipe])
    peaks = ["WRONG" if tool.wrong else f"{tool.peak_mib:.1f}" for tool in (from_file, from_pipe)]
    return [name, f"{megabytes(source):.0f}", *peaks]


def run(bench: Bench) -> None:
    for mb in [bench.mb, HUGE_FACTOR * bench.mb] if bench.huge else [bench.mb]:
        rows = [measure_case(bench, case) for case in cases(bench, mb) if bench.wants(case[0])]
        print_table(f"Peak memory at {mb:g} MB", ["", "input MB", "file MiB", "pipe MiB"], rows)
