"""A 200-line template on a 2 KB input, beside `jmatch --version`."""

from pathlib import Path

from harness.bench import Bench
from harness.checks import same_bytes
from harness.measure import Tool, race
from harness.tables import PEAK, print_tools, ratio

SECTIONS = 25
RUNS_FACTOR = 40  # a run takes about a millisecond, so it takes many to get a steady median


def section_template(number: int) -> str:
    """Eight lines. No expression comes twice in the template, so each is compiled."""
    return rf"""BLOCK unit{number}
  ML Unit {number}: «/name:\S+» is «/state:up|down»
  ML   Load {number}« »«/load:\d+\.\d\d», peak «/peak:\d+»
  OPT ML   Note {number}: «/note»
  LOOP
    ML   Port {number}/«/port:[0-9a-f]+» «/speed:\d+(?:M|G)»
  ENDLOOP
ENDBLOCK
"""


def section_input(number: int) -> str:
    return (
        f"Unit {number}: u{number} is up\n  Load {number}  0.25, peak 7\n"
        f"  Note {number}: spare\n  Port {number}/1f 10G\n"
    )


def names_the_program(output: Path) -> str | None:
    return None if output.read_text().startswith("jmatch ") else "the output is no version"


def run(bench: Bench) -> None:
    template = bench.write("units.jmt", map(section_template, range(SECTIONS)))
    source = bench.write("units.txt", map(section_input, range(SECTIONS)))
    expected = bench.write("units.csv", (f"u{n},up,0.25,7,spare,1f,10G\n" for n in range(SECTIONS)))
    version = Tool("jmatch --version", [bench.jmatch, "--version"], names_the_program)
    match = Tool("a run", [bench.jmatch, template, source, "--csv"], same_bytes(expected))
    race(bench, [version, match], RUNS_FACTOR * bench.runs)
    lines = template.read_bytes().count(b"\n")
    print_tools(
        f"A template of {lines} lines, an input of {source.stat().st_size} bytes",
        [version, match],
        {
            "wall ms": lambda tool: f"{1000 * tool.wall_seconds:.2f}",
            **PEAK,
            "time over --version's": lambda tool: ratio(tool, version),
        },
    )
