"""`gstarx report`."""

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gstarx as gx
from gstarx_tools.cli.inputs import (
    add_horizon,
    add_input_arguments,
    holidays_of,
    horizon_of,
    read_input,
    silent_workers,
)
from gstarx_tools.cli.map_flags import add_map_flags, map_files, read_map, weights_of
from gstarx_tools.console import as_typed, note

if TYPE_CHECKING:
    from gstarx_tools.study.planning import Plan

_FORECAST_MODELS = ["TSR", "ARIMAX", "GSTARX", "MGSTARX", "Repaired ARIMAX", "Repaired GSTARX"]
_WITHOUT_SHOCKS = "For a report that does not allow for that shock, add --no-shocks."
_EXAMPLES = """examples:
  gstarx report sales.xlsx --holiday eid_al_fitr --out my_report
  gstarx report 2014.csv 2015.csv 2016.csv 2017.csv --holiday Lebaran --out passengers
  gstarx report flows.csv --where Flow=Inflow --coordinates cities.csv --out inflow
  gstarx report rice.xlsx --shapes regencies.zip --islands nearest --out rice
  gstarx report harvest.csv --regressors enso.csv --forecast-regressors --out harvest"""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "report",
        help="run chapters 1 to 7 on your files",
        description="Run chapters 1 to 7 on your files, and write DIR/index.html with the "
        "executed\nnotebooks, and their figures and tables ready for a thesis.",
        epilog=_EXAMPLES,
    )
    add = parser.add_argument
    add("--out", required=True, type=Path, metavar="DIR", help="a new folder, or an earlier report")
    add_horizon(parser)
    add("--train-end", metavar="PERIOD", help="where training ends: 2018-12-31, 2018-12, 2018Q4")
    add("--title", metavar="TEXT", help="by default the table's title, or the file's name")
    add("--unit", metavar="TEXT", help="for axes and sentences, such as 'Rp billion'")
    add("--language", choices=("en", "id"), default="en", help="of the export: id is Indonesian")
    add("--no-shocks", action="store_true", help="do not look for a large shock to allow for")
    add(
        "--backtest-regressors",
        choices=("known", "forecast"),
        help="whether back-tests get the regressors' true future (the default), or forecast it",
    )
    add_map_flags(parser)
    add_input_arguments(parser)
    parser.set_defaults(run=run)


@silent_workers()
def run(options: argparse.Namespace) -> int:
    from gstarx_tools.cli import notes, regressor_options
    from gstarx_tools.run.report_folder import replacing, require_replaceable
    from gstarx_tools.study.planning import plan_study

    require_replaceable(options.out, [*map_files(options), *map(Path, options.holiday)])
    holidays, reading = holidays_of(options), read_input(options)
    # Only the reader knows which files a pattern stands for.
    require_replaceable(options.out, reading.files)
    horizon = horizon_of(options, gx.Calendar.of(reading.panel))
    notes.on_reading(reading)
    plan = plan_study(
        reading.panel,
        holidays,
        options.train_end,
        horizon,
        regressors=regressor_options.values_of(options, reading),
        sections=partial(regressor_options.for_report, options, reading),
    )
    explanations = plan.explanations
    horizon = regressor_options.horizon_for(options, explanations.exogenous, plan.panel, horizon)
    if explanations.found:
        plan.notes.append(_WITHOUT_SHOCKS)
    settings = {
        "title": options.title or reading.title or as_typed(reading.files[0].stem),
        "data": {"unit": options.unit or reading.unit},
        **plan.settings,
        "auto": {"working_days": options.country} | plan.settings.get("auto", {}),
        "forecast": {"horizon": horizon, "models": _FORECAST_MODELS},
    }
    if options.backtest_regressors and explanations.names:
        given = {"future_regressors": options.backtest_regressors}
        settings["backtest"] = settings.get("backtest", {}) | given
    if options.keep_last:
        settings["forecast"]["keep_last"] = True
    settings["space_time"], shapes = _with_map(options, reading, plan)
    for text in plan.notes:
        note(text)
    notes.on_suspect_cells(plan.panel, keep_last=options.keep_last)
    notes.on_gaps(plan.panel.isna())

    from gstarx_tools.run.own_report import write_report

    front_notes = reading.notes + plan.notes
    with replacing(options.out, note, notes=front_notes) as folder:
        tables = explanations.as_read, shapes
        write_report(folder, plan.panel, settings, front_notes, note, options.language, *tables)
    note(f"Open {options.out / 'index.html'}")
    return 0


def _with_map(
    options: argparse.Namespace, reading: "gx.Reading", plan: "Plan"
) -> tuple[dict[str, Any], Any]:
    """The section `space_time`, whose weights the map's join, and the shapes or None."""
    from gstarx_tools.study.schemes import with_scheme
    from gstarx_tools.study.sources import points_for_weights

    planned = plan.settings["space_time"]
    section, shapes = read_map(options, reading, plan.panel)
    if "coordinates" not in section:
        # Beside another map, the coordinates in the data serve only for drawing.
        notes = [] if section["weights"] else plan.notes
        if points := points_for_weights(reading.coordinates, plan.panel, notes):
            section |= {"coordinates": points, "weights": section["weights"] or ["distance"]}
    if not section["weights"]:
        return planned, None
    if plan.panel.columns.unique("location").size < 2:
        return planned | {"weights": ["uniform"], "coordinates": section.get("coordinates")}, shapes
    weights_of(section, shapes)  # An island is refused before anything is written.
    schemes = planned.get("weights", ["uniform", "correlation"])
    for name in reversed(section["weights"]):
        schemes = with_scheme(name, schemes)
    return planned | section | {"weights": schemes}, shapes
