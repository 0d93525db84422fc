"""`FORMAT gel` beside `FORMAT xml`, and how the time of the Gel parser grows."""

from collections.abc import Callable

from harness.bench import Bench, Command, megabytes, prepare
from harness.checks import same_bytes
from harness.measure import Tool, race
from harness.tables import PEAK, TIMES, print_table, print_tools, ratio

# With both formatters it looks at every line, and keeps the numbers.
NUMBERS = r"""FORMAT {}
LOOP
  ALT
    ML <symbol name="«/n:\d+»">
  OTHERWISE
    ML «:.*»
  ENDALT
ENDLOOP
"""

STATEMENT = 'server s{0} {{ listen: {0}; root: "/srv/{0}"; retry: wait(base * factor, a.b) }}\n'
STATEMENT_TREE = (
    '(__ server s{0} (; (__ [listen]: {0}) (__ [root]: "/srv/{0}")'
    " (__ [retry]: (_ wait (, (* base factor) (. a b)<>)())<>)){{}})"
)
NEST = 5_000


def each(pattern: str, n: int) -> str:
    return "".join(map(pattern.format, range(n)))


Shape = Callable[[int], tuple[str, str]]
"""Gives a text of a size, and its print form."""

SHAPES: dict[str, tuple[int, Shape]] = {
    "statements": (
        20_000,
        lambda n: (each(STATEMENT, n) + ";", f"(;{each(' ' + STATEMENT_TREE, n)} <e>)"),
    ),
    "one chain": (400_000, lambda n: ("a + " * n + "z", f"(+{' a' * n} z)")),
    "keywords between commas": (
        100_000,
        lambda n: ("a" + ", b {x} a" * n, f"(__{' (, a b) x{}' * n} a)"),
    ),
    "deep groups": (
        100,
        lambda n: (f"{'(' * NEST}a{')' * NEST};" * n, f"(;{(' a' + '()' * NEST) * n} <e>)"),
    ),
    "splices": (200_000, lambda n: ('"' + "$a b" * n + '"', "(+" + ' a$ " b"' * n + ")")),
}


def growth(bench: Bench, name: str) -> list[str]:
    size, shape = SHAPES[name]
    tools = []
    for factor in (1, 10):
        text, tree = shape(factor * bench.scaled(size))
        source, expected = (
            bench.write(f"{factor}.txt", text),
            bench.write(f"{factor}.tree", tree + "\n"),
        )
        command: Command = [bench.jmatch, "--gel-tree", source]
        tools.append(Tool(f"{name}, {factor}n", command, same_bytes(expected)))
    race(bench, tools)
    times = ["WRONG" if tool.wrong else f"{tool.wall_seconds:.3f}" for tool in tools]
    return [name, f"{megabytes(source):.1f}", *times, ratio(tools[1], tools[0])]


def beside_xml(bench: Bench) -> None:
    """The XML is the XML form of the Gel text, so both formatters make the same lines."""
    n = bench.scaled(100_000)
    sources = {"gel": bench.write("in.txt", each(STATEMENT, n)), "xml": bench.scratch / "in.xml"}
    prepare(bench.jmatch, "--gel-xml", sources["gel"], "-o", sources["xml"])
    check = same_bytes(bench.write("numbers.csv", each("{0}\n", n)))
    tools, sizes = [], {}
    for name, source in sources.items():
        template = bench.write(f"{name}.jmt", NUMBERS.format(name))
        # The XML form is one line.
        flags = ["--csv", "--limit", f"line={source.stat().st_size}"]
        tools.append(Tool(f"FORMAT {name}", [bench.jmatch, template, source, *flags], check))
        sizes[tools[-1].name] = megabytes(source)
    race(bench, tools)
    columns = {
        "input MB": lambda tool: f"{sizes[tool.name]:.1f}",
        "MB/s": lambda tool: f"{sizes[tool.name] / tool.wall_seconds:.0f}",
        "time over gel's": lambda tool: ratio(tool, tools[0]),
    }
    print_tools("One tree, read from Gel and from XML", tools, {**TIMES, **PEAK, **columns})


def run(bench: Bench) -> None:
    if bench.wants("beside xml"):
        beside_xml(bench)
    rows = [growth(bench, name) for name in SHAPES if bench.wants(name)]
    print_table("Gel, ten times the input", ["", "MB at 10n", "s at n", "s at 10n", "growth"], rows)
