"""Bundled templates on large made-up inputs, to show that the speed is the engine's own."""

import json
import random
from collections.abc import Callable, Iterator
from pathlib import Path

from harness.bench import Bench, Command, megabytes
from harness.checks import Check, first_difference
from harness.measure import Tool, race
from harness.tables import PEAK, TIMES, print_tools
from speed import jmatch_to_csv

Record = dict[str, str]
Piece = tuple[str, list[Record]]
"""Text, and the records in it."""


def address(rng: random.Random) -> str:
    return f"10.{rng.getrandbits(8)}.{rng.getrandbits(8)}.{rng.getrandbits(8)}"


def interface(rng: random.Random) -> Piece:
    name = f"GigabitEthernet{rng.randint(0, 9)}/{rng.randint(0, 48)}"
    status, ip = rng.choice(["up", "down", "administratively down"]), address(rng)
    mac = ".".join(f"{rng.getrandbits(16):04x}" for _ in range(3))
    description = f"rack {rng.getrandbits(8)} uplink"
    text = f"""{name} is {status}, line protocol is up
  Hardware is Gigabit Ethernet, address is {mac} (bia {mac})
  Description: {description}
  Internet address is {ip}/24
  MTU 1500 bytes, BW 1000000 Kbit/sec, DLY 10 usec,
     reliability 255/255, txload 1/255, rxload 1/255
  Encapsulation ARPA, loopback not set
  Keepalive set (10 sec)
  5 minute input rate {rng.getrandbits(20)} bits/sec, {rng.getrandbits(8)} packets/sec
     {rng.getrandbits(32)} packets input, {rng.getrandbits(40)} bytes, 0 no buffer
     {rng.getrandbits(6)} input errors, 0 CRC, 0 frame, 0 overrun, 0 ignored
     {rng.getrandbits(32)} packets output, {rng.getrandbits(40)} bytes, 0 underruns
"""
    record = {
        "interface": name,
        "link_status": status,
        "protocol_status": "up",
        "hardware_type": "Gigabit Ethernet",
        "mac_address": mac,
        "description": description,
        "ip_address": ip,
        "mtu": "1500",
    }
    return text, [record]


def dig_answer(rng: random.Random) -> Piece:
    query, name = str(rng.getrandbits(16)), f"host{rng.getrandbits(16)}.example.com."
    answers = [(str(rng.getrandbits(12)), address(rng)) for _ in range(rng.randint(1, 6))]
    lines = "".join(f"{name}\t{ttl}\tIN\tA\t{data}\n" for ttl, data in answers)
    text = f""";; Got answer:
;; ->>HEADER<<- opcode: QUERY, status: NOERROR, id: {query}
;; flags: qr rd ra; QUERY: 1, ANSWER: {len(answers)}, AUTHORITY: 0, ADDITIONAL: 0

;; QUESTION SECTION:
;{name}\t\tIN\tA

;; ANSWER SECTION:
{lines}
;; Query time: {rng.getrandbits(6)} msec

"""
    common = {"id": query, "section": "ANSWER", "name": name, "class": "IN", "type": "A"}
    return text, [{**common, "ttl": ttl, "data": data} for ttl, data in answers]


GENERATORS = {"cisco-interfaces": interface, "dig": dig_answer}


def pieces(make: Callable[[random.Random], Piece], mb: float) -> Iterator[Piece]:
    rng, left = random.Random(1), mb * 1e6
    while left > 0:
        piece = make(rng)
        left -= len(piece[0])
        yield piece


def holds_records(make: Callable[[random.Random], Piece], mb: float) -> Check:
    def check(output: Path) -> str | None:
        wanted = (record for _, records in pieces(make, mb) for record in records)
        with open(output, encoding="utf-8") as lines:
            got = ({k: v for k, v in json.loads(line).items() if v} for line in lines)
            return first_difference(got, wanted, "record")

    return check


def run(bench: Bench) -> None:
    ports = bench.workload("ports")
    tools = [jmatch_to_csv(bench, ports, "ports.jmt, to CSV")]
    sizes = {tools[0].name: ports.megabytes}
    for name in filter(bench.wants, GENERATORS):
        make = GENERATORS[name]
        source = bench.write(f"{name}.txt", (text for text, _ in pieces(make, bench.mb)))
        command: Command = [bench.jmatch, f"@{name}", source, "--jsonl"]
        tools.append(Tool(f"@{name}, to JSON Lines", command, holds_records(make, bench.mb)))
        sizes[tools[-1].name] = megabytes(source)
    race(bench, tools)
    speed = {"MB/s": lambda tool: f"{sizes[tool.name] / tool.wall_seconds:.0f}"}
    print_tools(f"{bench.mb:g} MB each", tools, {**TIMES, **PEAK, **speed})
