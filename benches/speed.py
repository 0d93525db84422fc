"""Text to CSV, beside programs in Rust and Python that do the same."""

from harness.bench import BENCHES, Bench, Command, Workload
from harness.checks import same_bytes
from harness.measure import Tool, race
from harness.tables import print_race

PEERS = {
    "ports": ["hand", "regex", "textfsm-core", "textfsm"],
    "ledger": ["hand", "regex", "textfsm-core", "textfsm"],
    "table": ["html5ever", "scraper", "lxml"],
}
PYTHON_PEERS = {"textfsm": "textfsm==2.1.1", "lxml": "lxml==6.2.1"}


def jmatch_to_csv(bench: Bench, workload: Workload, name: str = "jmatch") -> Tool:
    command: Command = [bench.jmatch, workload.template, workload.source, "--csv"]
    return Tool(name, command, same_bytes(workload.expected))


def peer(bench: Bench, name: str, workload_name: str) -> Tool:
    workload = bench.workload(workload_name)
    program: Command
    if name in PYTHON_PEERS:
        program = [bench.venv(name, PYTHON_PEERS[name]), BENCHES / "peers" / "python_peers.py"]
    else:
        program = [bench.rust_peers]
    command = [*program, name, workload_name, workload.source]
    return Tool(name, command, same_bytes(workload.expected), once=name in PYTHON_PEERS)


def run(bench: Bench) -> None:
    for name, peer_names in PEERS.items():
        if peers := [peer(bench, p, name) for p in peer_names if bench.wants(f"{name} {p}")]:
            workload = bench.workload(name)
            tools = [jmatch_to_csv(bench, workload), *peers]
            race(bench, tools)
            print_race(f"`{name}`, {workload.megabytes:.1f} MB", tools)
