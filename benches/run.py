#!/usr/bin/env python3
"""Measures jmatch, beside its peers where it has any, and checks the output of every run.

Exits 0 if all output was right, 1 if some was not, and 2 for trouble.
"""

import argparse
import importlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from harness.bench import DEFAULT_MB, PROJECT, Bench

# Each is a module beside this file, with a function `run(bench: Bench) -> None`.
BENCHMARKS = [
    "everyday",
    "speed",
    "typed_tables",
    "typed_outputs",
    "formats",
    "memory",
    "startup",
    "growth",
    "inference",
    "bundled",
    "gelatin",
    "python_package",
    "spark_workers",
    "many_files",
    "limits",
    "jertl_speed",
    "gel_speed",
]


def parse_options() -> argparse.Namespace:
    summaries = (f"  {name:<16}{summary(name)}" for name in BENCHMARKS)
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(["benchmarks:", *summaries]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("names", metavar="NAME", nargs="*", help="the benchmarks to run (default: all)")
    add("--jmatch", metavar="BINARY", help="measure this binary, and do not build one")
    add("--mb", type=float, default=DEFAULT_MB, help="size of the inputs (default: %(default)g)")
    add("--runs", type=int, default=5, help="timed runs of each tool (default: %(default)s)")
    add("--huge", action="store_true", help="measure memory on 20 times that size too")
    add("--only", metavar="TEXT", action="append", default=[], help="just the cases named so")
    cache = PROJECT / "target" / "benches"
    add("--cache", metavar="DIR", type=Path, default=cache, help="for peers and inputs")
    options = parser.parse_intermixed_args()
    if unknown := [name for name in options.names if name not in BENCHMARKS]:
        parser.error(f"no benchmark is called {unknown[0]}; there are {', '.join(BENCHMARKS)}")
    if not (0 < options.mb < float("inf") and options.runs > 0):
        parser.error("--mb and --runs must be above 0")
    if options.jmatch:
        found = shutil.which(options.jmatch) or parser.error(f"{options.jmatch} is no executable")
        options.jmatch = Path(found).resolve()
    return options


def summary(name: str) -> str:
    return (importlib.import_module(name).__doc__ or "").partition("\n")[0]


def main() -> int:
    options = parse_options()
    cache = options.cache.resolve()
    cache.mkdir(parents=True, exist_ok=True)
    bench = Bench(
        options.mb, options.runs, options.huge, cache, cache, options.jmatch, options.only
    )
    for name in options.names or BENCHMARKS:
        print(f"## {name}\n", flush=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            bench.scratch = Path(scratch)
            importlib.import_module(name).run(bench)
    for fault in bench.faults:
        print(f"WRONG: {fault}", file=sys.stderr)
    return 1 if bench.faults else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"run.py: {error}", file=sys.stderr)
        sys.exit(2)
