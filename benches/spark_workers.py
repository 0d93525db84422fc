"""The Spark adapter on a local cluster of one and of two workers. It needs Java."""

import shutil
from pathlib import Path
from statistics import median

from harness.bench import BENCHES, Bench, Workload
from harness.checks import csv_rows
from harness.tables import print_table
from python_package import python_with_package, timed_inside


def copies(bench: Bench, workload: Workload, count: int) -> Path:
    folder = bench.scratch / f"{count}-files"
    folder.mkdir()
    for number in range(count):
        shutil.copyfile(workload.source, folder / f"{number}.txt")
    return folder


def run(bench: Bench) -> None:
    if not shutil.which("java"):
        print("Skipped: Spark needs Java.\n")
        return
    # The number of files, and the megabytes of each.
    cases = {"large files": (32, bench.mb / 4), "small files": (bench.scaled(10_000), 0.005)}
    wanted = list(filter(bench.wants, cases))
    if not wanted:
        return
    python = python_with_package(bench, "spark", "pyspark==4.3.0", "pyarrow", "pandas")
    rows = []
    for case in wanted:
        count, megabytes = cases[case]
        workload = bench.workload("ports", megabytes)
        folder = copies(bench, workload, count)
        packets = [int(row[5]) for row in csv_rows(workload.expected)]
        expected = [str(count * len(packets)), str(count * sum(packets))]
        times: list[float] = []
        for workers in (1, 2):
            job = [python, BENCHES / "peers" / "spark_job.py", workload.template, folder]
            arguments = [str(workers), str(bench.runs), *expected]
            if not (seconds := timed_inside(bench, f"Spark, {case}", *job, *arguments)):
                return
            times.append(median(seconds))
            size = count * workload.megabytes
            rows.append(
                [
                    f"{count} files, {size:.0f} MB",
                    str(workers),
                    f"{times[-1]:.2f}",
                    f"{size / times[-1]:.1f}",
                    f"{count / times[-1]:.0f}",
                    f"{times[0] / times[-1]:.2f}x",
                ]
            )
    headings = ["", "workers", "wall s", "MB/s", "files/s", "speed over one worker's"]
    print_table("`ports`: list, match, count and sum a column", headings, rows)
