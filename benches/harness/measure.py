"""Runs tools against each other, and checks the output of every run."""

import hashlib
import subprocess
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import IO

from harness.bench import Bench, Command
from harness.checks import Check


@dataclass(frozen=True)
class Run:
    exit_code: int
    wall_seconds: float
    cpu_seconds: float
    peak_mib: float


@dataclass
class Tool:
    """A command to measure. `race` fills in `runs`, or `wrong`."""

    name: str
    command: Command
    check: Check
    """Is given stdout."""
    exit_code: int = 0
    piped: Path | None = None
    """A file that reaches stdin through a pipe."""
    once: bool = False
    """For slow tools: one run, and no warm-up."""
    runs: list[Run] = field(default_factory=list)
    wrong: str | None = None
    checked_digest: bytes | None = None

    @property
    def wall_seconds(self) -> float:
        return median(run.wall_seconds for run in self.runs)

    @property
    def cpu_seconds(self) -> float:
        return median(run.cpu_seconds for run in self.runs)

    @property
    def peak_mib(self) -> float:
        return max(run.peak_mib for run in self.runs)


def race(bench: Bench, tools: Sequence[Tool], runs: int | None = None) -> None:
    """Runs the tools in turn, so that a busy spell of the machine falls on all alike.

    Round 0 is a warm-up. A tool whose exit code or output is wrong drops out.
    """
    output, messages = bench.scratch / "stdout", bench.scratch / "stderr"
    for round_number in range((runs or bench.runs) + 1):
        for tool in tools:
            if tool.wrong or (tool.once and round_number != 1):
                continue
            run = measure(bench, tool, output, messages)
            tool.wrong = find_fault(tool, run, output, messages)
            if tool.wrong:
                bench.faults.append(f"{tool.name}: {tool.wrong}")
            elif round_number > 0:
                tool.runs.append(run)
            output.unlink()


def measure(bench: Bench, tool: Tool, output: Path, messages: Path) -> Run:
    report = bench.scratch / "report"
    with ExitStack() as stack:
        stdout, stderr = (stack.enter_context(open(path, "wb")) for path in (output, messages))
        stdin: IO[bytes] | int | None = subprocess.DEVNULL
        if tool.piped:
            cat = subprocess.Popen(["cat", tool.piped], stdout=subprocess.PIPE)
            stdin = stack.enter_context(cat).stdout
        command = [bench.launcher, report, *tool.command]
        subprocess.run(command, stdin=stdin, stdout=stdout, stderr=stderr, check=True)
    code, wall, cpu, peak_kib = report.read_text().split()
    return Run(int(code), float(wall), float(cpu), int(peak_kib) / 1024)


def find_fault(tool: Tool, run: Run, output: Path, messages: Path) -> str | None:
    if run.exit_code != tool.exit_code:
        with open(messages, encoding="utf-8", errors="replace") as text:
            return f"exit {run.exit_code}, not {tool.exit_code}: {text.readline(200).strip()}"
    # A check can take far longer than the run, so the same output is checked only once.
    found = digest(output)
    try:
        if found != tool.checked_digest and (fault := tool.check(output)):
            return fault
    except (ValueError, SyntaxError) as error:  # as the parsers of JSON and XML raise them
        return f"the output cannot be read: {error}"
    tool.checked_digest = found
    return None


def digest(path: Path) -> bytes:
    state = hashlib.sha256()
    with open(path, "rb") as file:
        while block := file.read(1 << 20):
            state.update(block)
    return state.digest()
