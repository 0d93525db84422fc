"""Prints results as Markdown tables, aligned for reading in a terminal."""

from collections.abc import Callable, Mapping, Sequence

from harness.measure import Tool

Column = Callable[[Tool], str]

TIMES: Mapping[str, Column] = {
    "wall s": lambda tool: f"{tool.wall_seconds:.3f}",
    "CPU s": lambda tool: f"{tool.cpu_seconds:.3f}",
}
PEAK: Mapping[str, Column] = {"peak MiB": lambda tool: f"{tool.peak_mib:.1f}"}


def ratio(tool: Tool, base: Tool) -> str:
    """How many times as long `tool` took as `base`."""
    return "" if tool.wrong or base.wrong else f"{tool.wall_seconds / base.wall_seconds:.2f}x"


def print_race(title: str, tools: Sequence[Tool], ratio_heading: str = "jmatch speed") -> None:
    """The usual table: times, peak memory, and each tool's time over the first one's."""
    print_tools(title, tools, {**TIMES, **PEAK, ratio_heading: lambda tool: ratio(tool, tools[0])})


def print_tools(title: str, tools: Sequence[Tool], columns: Mapping[str, Column]) -> None:
    rows = [
        [tool.name, *("WRONG" if tool.wrong else cell(tool) for cell in columns.values())]
        for tool in tools
    ]
    print_table(title, ["", *columns], rows)


def print_table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if not rows:
        return
    widths = [max(3, *map(len, column)) for column in zip(headings, *rows, strict=True)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    print(f"{title}\n")
    for first, *others in (headings, rule, *rows):
        cells = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        print("|", " | ".join([first.ljust(widths[0]), *cells]), "|")
    print(flush=True)
