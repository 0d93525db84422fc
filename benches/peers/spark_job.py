"""Counts and sums the `ports` in a folder on a local cluster, and prints the seconds of each run.

usage: spark_job.py TEMPLATE FOLDER WORKERS RUNS EXPECTED_COUNT EXPECTED_SUM

The time includes listing the files, but not starting the cluster or a first run that warms it up.
"""

import os
import sys
import time

from pyspark.sql import SparkSession

import jmatch
import jmatch.spark


def main(template_path: str, folder: str, workers: str, runs: str, *expected: str) -> None:
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    template = jmatch.Template.from_file(template_path)
    builder = (
        SparkSession.Builder()
        .master(f"local-cluster[{workers},1,1024]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.log.level", "ERROR")
        .config("spark.sql.files.openCostInBytes", 64 << 10)
    )
    with builder.getOrCreate() as spark:
        for run in range(int(runs) + 1):
            start = time.perf_counter()
            frame = jmatch.spark.read(spark, folder, template)
            [totals] = frame.selectExpr("count(*)", "sum(cast(packets as long))").collect()
            if run > 0:
                print(time.perf_counter() - start)
            if tuple(map(str, totals)) != expected:
                sys.exit(f"the count and sum are {tuple(totals)}, not {expected}")


if __name__ == "__main__":
    main(*sys.argv[1:])
