"""`gstarx forecast`: from a user's files to a table or a chart of forecasts."""

import argparse
import re
import warnings
from pathlib import Path
from typing import Any

import gstarx as gx
from gstarx_tools.cli import map_flags
from gstarx_tools.cli.inputs import (
    add_horizon,
    add_input_arguments,
    holidays_of,
    horizon_of,
    read_input,
    silent_workers,
)
from gstarx_tools.console import note
from gstarx_tools.messages import suggestion

_ABOUT = """Forecast every series in the files, with 80% and 95% intervals. The result is CSV on
standard output: period (month, for monthly data), variable, location, forecast, lower_80,
upper_80, lower_95, upper_95. Notes on what was read, estimated or left out go to standard
error."""
_EXAMPLES = """examples:
  gstarx forecast sales.csv --horizon 12 --holiday eid_al_fitr
  gstarx forecast 2017.csv 2018.csv 2019.csv --horizon 6 --holiday Lebaran --out forecast.xlsx
  gstarx forecast cash.xlsx --sheet Inflow --horizon 18 --country ID --out chart.png
  gstarx forecast daily_prices.csv --horizon 30 --holiday Lebaran
  gstarx forecast daily_rain.csv --frequency month --aggregate sum
  gstarx forecast visits.csv --horizon 12 --model GSTARX --holiday school_breaks.csv
  gstarx forecast rice.csv --model GSTARX --shapes regencies.geojson --islands nearest
  gstarx forecast harvest.csv --regressor Rain --regressor-lag 1-3 --forecast-regressors
  gstarx forecast arrivals.csv --model ARIMAX --pulse 2020-04:2021-12,decay=0.9 --step 2023-01@Bali
  gstarx forecast arrivals.csv --ignore 2020-03:2022-06"""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "forecast",
        help="forecast the series in your files",
        usage="%(prog)s FILE... [options]",
        description=_ABOUT,
        epilog=_EXAMPLES,
    )
    add_horizon(parser)
    parser.add_argument(
        "--model",
        default="Auto",
        type=_model,
        metavar="NAME",
        help=f"one of {', '.join(gx.MODELS)}; the default is Auto",
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write .csv, .xlsx, or a chart: .png, .pdf, .svg"
    )
    map_flags.add_map_flags(parser)
    add_input_arguments(parser)
    parser.set_defaults(run=run)


def _model(text: str) -> str:
    for name in gx.MODELS:
        if re.sub(r"[\s_-]", "", text.lower()) == re.sub(r"[\s_-]", "", name.lower()):
            return name
    advice = suggestion(text.upper(), gx.MODELS)
    raise argparse.ArgumentTypeError(f'unknown model "{text}". {advice}')


@silent_workers()
def run(options: argparse.Namespace) -> int:
    from gstarx_tools.cli import notes, regressor_options
    from gstarx_tools.cli.destination import require_destination, write_forecasts

    tables = [*map_flags.map_files(options), *map(Path, options.holiday)]
    if options.out is not None:
        require_destination(options.out, tables)
    holidays, reading = holidays_of(options), read_input(options)
    if options.out is not None:
        # Only the reader knows which files a pattern stands for.
        require_destination(options.out, reading.files)
    calendar = gx.Calendar.of(reading.panel)
    horizon = horizon_of(options, calendar)
    notes.on_reading(reading)
    name, panel, model = options.model, reading.panel, gx.MODELS[options.model]
    own, horizon = regressor_options.for_forecast(options, reading, model, horizon, holidays)
    own |= map_flags.for_forecast(options, reading, model)
    notes.on_calendar(model, holidays, options.country, panel.index, horizon)
    notes.on_suspect_cells(panel, report=False)
    # The notes on gaps say it in more detail, but only of the series.
    warnings.filterwarnings("ignore", '(?!.* of regressor ")', gx.EstimatedMonthsWarning)
    days_off = {"holidays": holidays, "working_days": options.country}
    taken = {argument: value for argument, value in days_off.items() if argument in model.takes}
    result = gx.forecast_panel(
        panel, horizon, model=name, keep_last=options.keep_last, **taken, **own
    )
    notes.on_gaps(result.gaps & panel.isna().reindex_like(result.gaps))
    kept, given = result.history.shape[1], panel.shape[1]
    count = kept if kept == given else f"{kept} of {given}"
    first, last = result.table[calendar.column].iloc[[0, -1]]
    note(f"Forecast {count} series with {name}, {first} to {last}.")
    write_forecasts(name, result, reading.unit, options.out)
    return 0
