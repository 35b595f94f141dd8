"""Run each task in a fresh process, and write reports/benchmarks.csv."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

from benchmarks import forecasts, linear, networks
from benchmarks.task import PROJECT
from benchmarks.timing import measure

TASKS = [*linear.TASKS, *networks.TASKS, *forecasts.TASKS]


def main() -> None:
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        rows = list(pool.map(measure, TASKS))
    columns = ["task", "peer", "seconds", "peer_seconds", "speedup", "peak_mb", "note"]
    table = pd.DataFrame(rows, columns=columns)
    table.to_csv(PROJECT / "reports" / "benchmarks.csv", index=False, float_format="%.4g")
    print(table.to_string(index=False, na_rep="", float_format="{:.4g}".format))


if __name__ == "__main__":
    main()
