"""`gstarx forecast`: from a user's files to a table or a chart of forecasts."""

import argparse
import re
from pathlib import Path
from typing import Any

from gstarx.cli.inputs import (
    LONGEST_HORIZON,
    add_input_arguments,
    holidays_of,
    horizon,
    read_input,
    silent_workers,
)
from gstarx.errors import suggestion

MODELS = (
    *("Auto", "TSR", "ARIMAX", "GSTARX", "MGSTARX"),
    *("GSTARX-ERNN", "GSTARX-JRNN", "MGSTARX-ERNN", "MGSTARX-JRNN", "DNN", "ARIMAX-DNN"),
    *("Seasonal naive", "ETS", "VAR", "GSTAR", "GSARIMA", "GSARIMAX"),
)
_ABOUT = """Forecast every series in the files, with 80% and 95% intervals. The result is CSV on
standard output: month, variable, location, forecast, lower_80, upper_80, lower_95,
upper_95. Notes on what was read, estimated or left out go to standard error."""
_EXAMPLES = """examples:
  gstarx forecast sales.csv --horizon 12 --holiday eid_al_fitr
  gstarx forecast 2017.csv 2018.csv 2019.csv --horizon 6 --holiday Lebaran --out forecast.xlsx
  gstarx forecast cash.xlsx --sheet Inflow --horizon 18 --country ID --out chart.png
  gstarx forecast visits.csv --horizon 12 --model GSTARX --holiday school_breaks.csv"""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "forecast",
        help="forecast the series in your files",
        usage="%(prog)s FILE... --horizon N [options]",
        description=_ABOUT,
        epilog=_EXAMPLES,
    )
    parser.add_argument(
        "--horizon",
        required=True,
        type=horizon,
        metavar="N",
        help=f"how many months to forecast, up to {LONGEST_HORIZON}",
    )
    parser.add_argument(
        "--model",
        default="Auto",
        type=_model,
        metavar="NAME",
        help=f"Auto (the default), {', '.join(MODELS[1:])}",
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write .csv, .xlsx, or a chart: .png, .pdf, .svg"
    )
    add_input_arguments(parser)


def _model(text: str) -> str:
    for name in MODELS:
        if re.sub(r"[\s_-]", "", text.lower()) == re.sub(r"[\s_-]", "", name.lower()):
            return name
    advice = suggestion(text.upper(), MODELS)
    raise argparse.ArgumentTypeError(f'unknown model "{text}". {advice}')


@silent_workers()
def run(options: argparse.Namespace) -> int:
    from gstarx.cli.forecasting import Request, forecast_panel
    from gstarx.cli.outputs import require_destination, write_forecasts

    if options.out is not None:
        require_destination(options.out, [*options.files, *map(Path, options.holiday)])
    request = Request(options.model, options.horizon, holidays_of(options), options.country)
    reading = read_input(options)
    write_forecasts(forecast_panel(reading.panel, request), reading.unit, options.out)
    return 0
