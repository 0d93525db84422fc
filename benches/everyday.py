"""Templates with variables, checks, calls and look-ahead, on two cores and on one."""

import os
import shutil

from harness.bench import Bench
from harness.checks import same_bytes
from harness.measure import Tool, race
from harness.tables import print_table, ratio
from speed import jmatch_to_csv, peer

# The last three are of the simplest kind, for comparison.
PEERS = {
    "access": "regex",
    "settings": "regex",
    "statement": "regex",
    "interfaces": "regex",
    "tables": "html5ever",
    "ports": "hand",
    "ledger": "hand",
    "table": "html5ever",
}


def run(bench: Bench) -> None:
    rows = []
    for name in filter(bench.wants, PEERS):
        workload = bench.workload(name)
        other, own = peer(bench, PEERS[name], name), [jmatch_to_csv(bench, workload)]
        if shutil.which("taskset"):
            pinned = ["taskset", "-c", str(min(os.sched_getaffinity(0))), *own[0].command]
            own.append(Tool("jmatch on one core", pinned, same_bytes(workload.expected)))
        race(bench, [*own, other])
        if not any(tool.wrong for tool in (*own, other)):
            speeds = [ratio(other, tool) for tool in own] + [""] * (2 - len(own))
            times = [f"{tool.wall_seconds:.3f}" for tool in (own[0], other)]
            rows.append([name, PEERS[name], *times, *speeds, f"{own[0].peak_mib:.1f}"])
    headings = ["", "peer", "jmatch s", "peer s", "jmatch speed", "on one core", "peak MiB"]
    print_table(f"{bench.mb:g} MB to CSV", headings, rows)
