"""A jertl transform beside the jertl package and jq, and the growth of a splat."""

import json
import random
import shutil
from pathlib import Path
from typing import Any

from harness.bench import BENCHES, Bench, megabytes
from harness.checks import same_bytes
from harness.measure import Tool, race
from harness.tables import print_race

PATTERN = """{"host": h, "state": "up", "nic": {"name": n, "mtu": m}, "ports": [p, *more], **rest}
--> {"id": [h, n], "mtu": m, "main": p, "spare": more, **rest}"""

# It leaves out the tests of type and presence that the pattern implies, which favours jq. Taking
# the other keys by name does too: `del` would be the general way, and is slower.
JQ = """select(.state == "up")
| {id: [.host, .nic.name], mtu: .nic.mtu, main: .ports[0], spare: .ports[1:], load, note}"""

Record = dict[str, Any]


def record(rng: random.Random) -> Record:
    return {
        "host": f"node-{rng.getrandbits(20)}.example.com",
        "state": "up" if rng.random() < 0.9 else "down",
        "load": rng.getrandbits(10) + 0.25,
        "nic": {"name": f"eth{rng.getrandbits(2)}", "mtu": rng.choice([1500, 9000])},
        "ports": [rng.getrandbits(16) for _ in range(rng.randint(1, 6))],
        "note": rng.choice([None, 'rack "B", top', "spare"]),
    }


def transformed(given: Record) -> Record:
    return {
        "id": [given["host"], given["nic"]["name"]],
        "mtu": given["nic"]["mtu"],
        "main": given["ports"][0],
        "spare": given["ports"][1:],
        "load": given["load"],
        "note": given["note"],
    }


def write_lines(bench: Bench, name: str, values: list[Any]) -> Path:
    return bench.write(name, (json.dumps(value, separators=(",", ":")) + "\n" for value in values))


def transform(bench: Bench) -> None:
    rng = random.Random(1)
    records = [record(rng) for _ in range(bench.scaled(100_000))]
    source, pattern = write_lines(bench, "in.jsonl", records), bench.write("p.jertl", PATTERN)
    results = [transformed(each) for each in records if each["state"] == "up"]
    check = same_bytes(write_lines(bench, "expected.jsonl", results))
    python, script = bench.venv("jertl", "jertl==0.1.3"), BENCHES / "peers" / "jertl_peer.py"
    tools = [
        Tool("jmatch", [bench.jmatch, pattern, source], check),
        Tool("jertl 0.1.3", [python, script, pattern, source], check, once=True),
    ]
    if jq := shutil.which("jq"):
        tools.append(Tool("jq", [jq, "--compact-output", JQ, source], check))
    else:
        bench.faults.append("jq is not installed")
    race(bench, tools)
    print_race(f"jertl, {len(records):,} JSON lines, {megabytes(source):.1f} MB", tools)


def splat(bench: Bench) -> None:
    tools = []
    for factor in (1, 10):
        items = list(range(factor * bench.scaled(100_000)))
        source = write_lines(bench, f"array-{factor}.json", [items])
        expected = write_lines(bench, f"x-{factor}.jsonl", [{"x": item} for item in items])
        pattern = bench.write("splat.jertl", "[*_, x, *_]")
        name = f"{len(items):,} items"
        tools.append(Tool(name, [bench.jmatch, pattern, source], same_bytes(expected)))
    race(bench, tools)
    print_race("jertl, `[*_, x, *_]`", tools, "growth")


def run(bench: Bench) -> None:
    for case in (transform, splat):
        if bench.wants(case.__name__):
            case(bench)
