"""The Python package beside TextFSM, each making a list of dicts."""

import subprocess
from pathlib import Path
from statistics import median

from harness.bench import BENCHES, PROJECT, Bench, prepare
from harness.tables import print_table
from speed import PYTHON_PEERS


def python_with_package(bench: Bench, name: str, *requirements: str) -> Path:
    """The Python of an environment with `requirements` and a fresh build of the package."""
    python = bench.venv(name, *requirements)
    install = ["pip", "--disable-pip-version-check", "-q", "install", "--force-reinstall"]
    prepare(python, "-m", *install, PROJECT / "python")
    return python


def timed_inside(bench: Bench, name: str, *command: str | Path) -> list[float] | None:
    """Runs a program that checks its own result, and prints the seconds that it measured."""
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode != 0:
        bench.faults.append(f"{name}: exit {done.returncode}")
        return None
    return [float(word) for word in done.stdout.split()]


def run(bench: Bench) -> None:
    if not bench.wants("ports"):
        return
    python = python_with_package(bench, "package", PYTHON_PEERS["textfsm"])
    workload = bench.workload("ports")
    program = [python, BENCHES / "peers" / "python_dicts.py"]
    times = {}
    for tool in ("records", "rows", "parse", "textfsm"):
        runs = "1" if tool == "textfsm" else str(bench.runs)
        seconds = timed_inside(
            bench, tool, *program, tool, workload.source, workload.expected, runs
        )
        if not seconds:
            return
        times[tool] = median(seconds)
    rows = [[tool, f"{s:.3f}", f"{times['textfsm'] / s:.1f}x"] for tool, s in times.items()]
    title = f"`ports`, {workload.megabytes:.1f} MB, from a file to a list of dicts"
    print_table(title, ["", "wall s", "speed over TextFSM's"], rows)
