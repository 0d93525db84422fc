#!/usr/bin/env python3
"""Writes a benchmark input and the CSV that every tool must get out of it.

usage: generate.py {ports,ledger,export,table} MEGABYTES INPUT EXPECTED_CSV [SEED]
"""

import csv
import html
import random
import sys
from collections.abc import Callable, Iterator

Chunk = tuple[str, list[str] | None]  # input text, and the record that it holds
WORDS = "north south core edge uplink lab spare depot müller café r&d backup store".split()

AGENTS = [
    "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/120.0 Safari/537.36",
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:121.0) Gecko/20100101 Firefox/121.0",
    "curl/8.1.2",
]


def phrase(rng: random.Random) -> str:
    return " ".join(rng.choices(WORDS, k=rng.randint(1, 4)))


def ports(rng: random.Random) -> Iterator[Chunk]:
    """Device output: a record of several lines, one of them optional."""
    number = 0
    while True:
        number += 1
        name = f"Ethernet{number // 48}/{number % 48}"
        state = rng.choice(["up", "down", "administratively down"])
        mac = ".".join(f"{rng.getrandbits(16):04x}" for _ in range(3))
        note = phrase(rng) if rng.random() < 0.6 else ""
        mtu, packets, errors = rng.choice(["1500", "9216"]), rng.getrandbits(32), rng.getrandbits(6)
        text = f"{name} is {state}, line protocol is {rng.choice(['up', 'down'])}\n"
        text += f"  Hardware is Ethernet, address is {mac}\n"
        text += f"  Description: {note}\n" if note else ""
        text += f"  MTU {mtu} bytes, BW 1000000 Kbit/sec\n"
        text += "  Encapsulation ARPA, loopback not set\n"
        text += f"     {packets} packets input, {rng.getrandbits(40)} bytes\n"
        text += f"     {errors} input errors, 0 CRC, 0 frame\n"
        yield text, [name, state, mac, note, mtu, str(packets), str(errors)]


def ledger(rng: random.Random) -> Iterator[Chunk]:
    """A paged report: one-line records between page headers and subtotals."""
    page = 0
    while True:
        page += 1
        yield (
            f"GENERAL LEDGER          PAGE {page}\nDATE       ACCOUNT  AMOUNT       TEXT\n\n",
            None,
        )
        for _ in range(rng.randint(40, 55)):
            date = f"2025-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"
            account, amount = f"{rng.randint(1000, 999999):08}", f"{rng.uniform(-9e4, 9e4):.2f}"
            note = phrase(rng)
            yield f"{date} {account} {amount:>12} {note}\n", [date, account, amount, note]
        yield f"*** SUBTOTAL {rng.uniform(-9e5, 9e5):.2f}\n", None


def export(rng: random.Random) -> Iterator[Chunk]:
    """A bank's CSV export: title rows, German numbers and dates, and some quoted cells."""
    yield "Account statement;;;\n;;;\nDate;Account;Amount;Text\n", None
    while True:
        day, month, cents = rng.randint(1, 28), rng.randint(1, 12), rng.randint(1, 9_000_000)
        account, sign = f"{rng.randint(1000, 999999):08}", rng.choice(["", "-"])
        note = phrase(rng) + ("; see letter" if rng.random() < 0.1 else "")
        written = f"{cents // 100:,}".replace(",", ".") + f",{cents % 100:02}{sign}"
        cell = f'"{note}"' if ";" in note else note
        amount = f"{sign}{cents // 100}.{cents % 100:02}"
        record = [f"2025-{month:02}-{day:02}", account, amount, note]
        yield f"{day:02}.{month:02}.2025;{account};{written};{cell}\n", record


def table(rng: random.Random) -> Iterator[Chunk]:
    """An HTML export: upper-case tags, unquoted attributes, entities, end tags left out."""
    yield (
        "<HTML><HEAD><META charset=utf-8><TITLE>Orders</TITLE></HEAD><BODY>\n<TABLE border=1>\n",
        None,
    )
    number = 0
    while True:
        number += 1
        row = [str(number), phrase(rng), f"{rng.uniform(1, 9e3):.2f}", rng.choice(["open", "paid"])]
        cells = "".join(f"  <TD class=c{i}>{html.escape(cell)}\n" for i, cell in enumerate(row))
        yield f"<TR valign=top>\n{cells}", row


def access(rng: random.Random) -> Iterator[Chunk]:
    """A web server's log in the combined format."""
    while True:
        host = ".".join(str(rng.getrandbits(8)) for _ in range(4))
        time = (
            f"{rng.randint(10, 28)}/Mar/2026:{rng.randint(10, 23)}:{rng.randint(10, 59)}:07 +0000"
        )
        method, status = rng.choice(["GET", "GET", "POST"]), rng.choice(["200", "304", "404"])
        target, size = (
            f"/shop/{rng.getrandbits(20)}/item?q={rng.getrandbits(30)}",
            str(rng.getrandbits(14)),
        )
        referer, agent = f"https://example.org/{rng.getrandbits(16)}", rng.choice(AGENTS)
        text = f'{host} - - [{time}] "{method} {target} HTTP/1.1" {status} {size} "{referer}" "{agent}"\n'
        yield (
            text,
            [host, "-", "-", time, method, target, "HTTP/1.1", status, size, referer, agent, ""],
        )


def settings(rng: random.Random) -> Iterator[Chunk]:
    """An INI file: short lines, comments, and values that go on in the next line."""
    while True:
        section = f"node.{rng.getrandbits(20)}"
        yield f"\n; {phrase(rng)}\n[{section}]\n", None
        for number in range(rng.randint(3, 12)):
            key, value = f"option_{number}", phrase(rng)
            more = phrase(rng) if rng.random() < 0.1 else ""
            text = f"{key} = {value}\n" + (f"    {more}\n" if more else "")
            yield text, [section, key, f"{value}\n{more}" if more else value]


def statement(rng: random.Random) -> Iterator[Chunk]:
    """MT940 bank statements: a value carried down, touching fields, wrapped details."""
    while True:
        account = f"NL{rng.getrandbits(6):02}BANK{rng.getrandbits(32):010}"
        before = f":20:{rng.getrandbits(30)}\n:25:{account}\n:28C:1/1\n:60F:C260301EUR100,00\n"
        for left in reversed(range(rng.randint(2, 30))):
            date, mark = f"2603{rng.randint(1, 28):02}", rng.choice("CD")
            amount, ours = (
                f"{rng.getrandbits(14)},{rng.randint(0, 99):02}",
                f"R{rng.getrandbits(30)}",
            )
            theirs = f"B{rng.getrandbits(40)}"
            details = "\n".join(phrase(rng) for _ in range(rng.randint(1, 3)))
            text = (
                f"{before}:61:{date}{date[2:]}{mark}{amount}NTRF{ours}//{theirs}\n:86:{details}\n"
            )
            text += "" if left else ":62F:C260328EUR100,00\n-\n"
            before = ""
            yield text, [account, date, mark, amount, "NTRF", ours, theirs, details]


def interfaces(rng: random.Random) -> Iterator[Chunk]:
    """A terminal capture: a few wanted lines in any order, among many that are not."""
    while True:
        name = f"GigabitEthernet{rng.randint(0, 9)}/{rng.randint(0, 48)}"
        state, note = rng.choice(["up", "down", "administratively down"]), phrase(rng)
        mac = ".".join(f"{rng.getrandbits(16):04x}" for _ in range(3))
        address = f"10.{rng.getrandbits(8)}.{rng.getrandbits(8)}.1"
        text = f"""{name} is {state}, line protocol is up
  Hardware is Gigabit Ethernet, address is {mac} (bia {mac})
  Description: {note}
  Internet address is {address}/24
  MTU 1500 bytes, BW 1000000 Kbit/sec, DLY 10 usec,
     reliability 255/255, txload 1/255, rxload 1/255
  Encapsulation ARPA, loopback not set
  Keepalive set (10 sec)
  5 minute input rate {rng.getrandbits(20)} bits/sec, {rng.getrandbits(8)} packets/sec
     {rng.getrandbits(32)} packets input, {rng.getrandbits(40)} bytes, 0 no buffer
     {rng.getrandbits(6)} input errors, 0 CRC, 0 frame, 0 overrun, 0 ignored
     {rng.getrandbits(32)} packets output, {rng.getrandbits(40)} bytes, 0 underruns
"""
        yield text, [name, state, "up", "Gigabit Ethernet", mac, note, address, "1500"]


WORKLOADS: dict[str, tuple[Callable[[random.Random], Iterator[Chunk]], str]] = {
    "ports": (ports, ""),
    "ledger": (ledger, ""),
    "export": (export, ""),
    "table": (table, "</TABLE></BODY></HTML>\n"),
    "access": (access, ""),
    "settings": (settings, ""),
    "statement": (statement, ":62F:C260328EUR100,00\n-\n"),
    "interfaces": (interfaces, ""),
    "tables": (table, "</TABLE></BODY></HTML>\n"),
}


def main(name: str, megabytes: str, input_path: str, csv_path: str, seed: str = "1") -> None:
    chunks, ending = WORKLOADS[name]
    left = int(float(megabytes) * 1_000_000)
    with (
        open(input_path, "w", encoding="utf-8", newline="") as source,
        open(csv_path, "w", encoding="utf-8", newline="") as expected,
    ):
        rows = csv.writer(expected, lineterminator="\n")
        for text, record in chunks(random.Random(int(seed))):
            left -= source.write(text)
            if record:
                rows.writerow(record)
                if left <= 0:
                    break
        source.write(ending)


if __name__ == "__main__":
    if len(sys.argv) not in (5, 6) or sys.argv[1] not in WORKLOADS:
        sys.exit(__doc__)
    main(*sys.argv[1:])
