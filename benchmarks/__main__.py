"""Run each task in a fresh process, and write reports/benchmarks.csv and reports/growth.png.

`python -m benchmarks NAME...` runs the tasks whose names contain a NAME, and keeps the other rows.
"""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

from benchmarks import commands, forecasts, growth, length, linear, long_seasons, networks, scale
from benchmarks.task import PROJECT, Task
from benchmarks.timing import measure

TASKS: list[Task | commands.CommandTask] = [
    *linear.TASKS,
    *networks.TASKS,
    *forecasts.TASKS,
    *long_seasons.TASKS,
    *commands.TASKS,
    *growth.TASKS,
    *length.TASKS,
    *scale.TASKS,
]
COLUMNS = ["task", "peer", "seconds", "peer_seconds", "speedup", "peak_mb", "note"]
TABLE = PROJECT / "reports" / "benchmarks.csv"


def main(names: list[str]) -> None:
    for name in names:
        if not any(name.lower() in task.name.lower() for task in TASKS):
            known = "\n".join(dict.fromkeys(task.name for task in TASKS))
            sys.exit(f'No task has "{name}" in its name. The tasks are:\n{known}')
    chosen = [t for t in TASKS if any(name.lower() in t.name.lower() for name in names or [""])]
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        fresh = list(pool.map(measure, chosen))
    earlier = pd.read_csv(TABLE).fillna({"peer": ""}).to_dict("records") if TABLE.exists() else []
    rows = {(row["task"], row.get("peer", "")): row for row in [*earlier, *fresh]}
    kept = [rows[task.name, task.peer] for task in TASKS if (task.name, task.peer) in rows]
    table = pd.DataFrame(kept, columns=COLUMNS)
    table.to_csv(TABLE, index=False, float_format="%.4g")
    if any(task in growth.TASKS for task in chosen):
        growth.draw(table, TABLE.with_name("growth.png"))
    shown = pd.DataFrame(fresh, columns=COLUMNS)
    print(shown.to_string(index=False, na_rep="", float_format="{:.4g}".format))


if __name__ == "__main__":
    main(sys.argv[1:])
