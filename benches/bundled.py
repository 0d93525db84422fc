"""Each bundled template on a large input, which is its sample with the records repeated."""

import re
import subprocess
from collections import Counter
from pathlib import Path

from harness.bench import PROJECT, Bench, Command, megabytes
from harness.checks import Check
from harness.measure import Tool, race
from harness.tables import PEAK, TIMES, print_tools
from speed import jmatch_to_csv

# The part of a sample that is repeated, where that is not all of it. These read HTML or XML.
MARKUP = {
    "bookmarks": r"<DT>.*(?=</DL>)",
    "coverage-report": r"(?<=<tbody>).*(?=</tbody>)",
    "directory-listing": r'<tr>(?:(?!<tr>).)*?href="[^/?].*</td></tr>',
    "excel-html": r"<tr.*</tr>",
    "factbook": r"<h2.*</table>",
    "html-links": r"<a .*</a>",
    "html-tables": r"<table.*</table>",
    "itunes-plist": r"<key>\d+</key>.*?</dict>",
    "ofx": r"<STMTTRN>.*</STMTTRN>",
}


def repeated(sample: Path, times: int) -> str:
    text = sample.read_text(encoding="utf-8")
    found = re.search(MARKUP.get(sample.stem, ".*"), text, re.DOTALL)
    assert found, sample
    return text[: found.start()] + found[0] * times + text[found.end() :]


def has_more_of_the_same(command: Command, sample: Path, times: int) -> Check:
    """Each further repeat has to add the records that the third one adds."""

    def records(times: int) -> Counter[bytes]:
        text = repeated(sample, times).encode()
        return Counter(subprocess.check_output(command, input=text).splitlines())

    def check(output: Path) -> str | None:
        wanted, more = records(2), records(3)
        more.subtract(wanted)
        wanted.update({record: count * (times - 2) for record, count in more.items()})
        is_right = more.total() > 0 and Counter(output.read_bytes().splitlines()) == wanted
        return None if is_right else "its records are not those of the sample"

    return check


def run(bench: Bench) -> None:
    bases = {name: bench.workload(name) for name in ("ports", "table")}
    tools = [jmatch_to_csv(bench, workload, f"{name}.jmt") for name, workload in bases.items()]
    sizes = {f"{name}.jmt": workload.megabytes for name, workload in bases.items()}
    for sample in sorted((PROJECT / "samples").iterdir()):
        if bench.wants(sample.stem):
            size = len(repeated(sample, 2)) - len(repeated(sample, 1))
            times = max(3, round(bench.mb * 1e6 / size))
            source = bench.write(sample.name, repeated(sample, times))
            command: Command = [bench.jmatch, f"@{sample.stem}", "--jsonl"]
            check = has_more_of_the_same(command, sample, times)
            tools.append(Tool(f"@{sample.stem}", [*command, source], check))
            sizes[tools[-1].name] = megabytes(source)
    race(bench, tools)

    def speed(tool: Tool) -> float:
        return sizes[tool.name] / tool.wall_seconds

    def share(tool: Tool) -> str:
        base = tools[1] if tool.name[1:] in MARKUP or tool is tools[1] else tools[0]
        return "" if base.wrong else f"{speed(tool) / speed(base):.2f} of {base.name}"

    columns = {"MB/s": lambda tool: f"{speed(tool):.0f}", "which is": share}
    print_tools(f"{bench.mb:g} MB each", tools, {**TIMES, **PEAK, **columns})
