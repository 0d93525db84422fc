"""Thousands of files in one command: one job beside two, and memory as the files grow in number."""

from pathlib import Path

from harness.bench import Bench, Command, Workload
from harness.checks import Check, same_bytes
from harness.measure import Tool, race
from harness.tables import print_race

FILES = 2000
SEEDS = 8


def folder_of(bench: Bench, count: int, mb: float) -> Workload:
    """`count` files of `ports` in folders of 1,000, and the CSV of them all."""
    kinds = [bench.workload("ports", mb, seed) for seed in range(1, SEEDS + 1)]
    contents = [(kind.source.read_bytes(), kind.expected.read_bytes()) for kind in kinds]
    folder, expected = bench.scratch / f"{count}-{mb}", bench.scratch / f"{count}-{mb}.csv"
    with open(expected, "wb") as rows:
        for number in range(count):
            source, result = contents[number % SEEDS]
            path = folder / f"{number // 1000:03}" / f"{number:06}.txt"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(source)
            rows.write(result)
    return Workload(kinds[0].template, folder, expected)


def same_when_joined(folder: Path, expected: Path) -> Check:
    def check(_stdout: Path) -> str | None:
        joined = b"".join(path.read_bytes() for path in sorted(folder.rglob("*.csv")))
        return None if joined == expected.read_bytes() else f"the files in {folder} are wrong"

    return check


def tool(bench: Bench, name: str, files: Workload, jobs: int, out_dir: Path | None = None) -> Tool:
    command: Command = [bench.jmatch, files.template, files.source, "--csv", f"--jobs={jobs}"]
    if out_dir:
        command += ["--out-dir", out_dir]
        return Tool(name, command, same_when_joined(out_dir, files.expected))
    return Tool(name, command, same_bytes(files.expected))


def run(bench: Bench) -> None:
    if bench.wants("jobs"):
        mb = 4 * bench.mb / FILES
        files = folder_of(bench, FILES, mb)
        for target, out_dir in (("one CSV", None), ("`--out-dir`", bench.scratch / "out")):
            tools = [tool(bench, f"`--jobs {jobs}`", files, jobs, out_dir) for jobs in (2, 1)]
            race(bench, tools)
            print_race(f"{FILES:,} files of {mb * 1000:g} KB to {target}", tools, "time")
    if bench.wants("memory"):
        counts = [bench.scaled(count) for count in (FILES // 10, FILES, FILES * 10)]
        tools = [tool(bench, f"{n:,} files", folder_of(bench, n, 0.005), jobs=2) for n in counts]
        race(bench, tools)
        print_race("Files of 5 KB to one CSV, with two jobs", tools, "time")
