"""How often Auto's intervals hold: on monthly panels, and for totals of simulated series.

`python -m benchmarks.calibration` prints the tables of docs/performance.md.
"""

import sys
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import gstarx as gx
from benchmarks.task import PROJECT

RAW = PROJECT / "data" / "raw"
TRAIN_END = "2017-12"
PLACES, MONTHS, PANELS = 40, 72, 20
_BANK_ORIGINS = [
    *("2006-12", "2009-06", "2011-12", "2012-12"),
    *("2013-12", "2014-12", "2015-09", "2016-06"),
]
_SCORES = {"coverage_80": ".0f", "coverage_95": ".0f", "scaled_interval_score_80": ".2f"}


def half_years(first: str, last: str) -> list[str]:
    return [str(month) for month in pd.period_range(first, last, freq="M")[::6]]


def backtests() -> Iterator[tuple[str, gx.Auto, pd.DataFrame, list[str], int]]:
    """A name, the model, the panel, the origins and the horizon."""
    eid = gx.Auto(holidays="eid_al_fitr")
    yield "Tourists", eid, gx.load_tourists(), half_years("2014-06", "2016-12"), 12
    air = gx.read_files(RAW / "air_passengers.csv").panel
    yield "Air passengers before 2019", eid, air, half_years("2016-06", "2017-12"), 12
    # The index was rebased in 2014-01, which no forecast should reach across.
    origins = half_years("2011-12", "2012-12") + half_years("2014-12", "2016-12")
    yield "Prices in East Java", eid, gx.read_files(RAW / "east_java_cpi.csv").panel, origins, 12
    days = pd.read_csv(RAW / "irish_wind.csv", index_col=0)
    wind = days.groupby(pd.PeriodIndex(days.index, freq="M")).mean()
    yield "Irish wind, monthly means", gx.Auto(), wind, half_years("1963-12", "1969-12")[::2], 12
    bank = eid.with_options(working_days="ID")
    for flow in ("inflow", "outflow"):
        try:
            panel = gx.load_bank_flows(flow)
        except gx.GstarxError as error:
            print(f"The banknotes are left out. {error}", file=sys.stderr)
            return
        yield f"Banknote {flow}", bank, panel, _BANK_ORIGINS, 18
        yield f"Banknote {flow}, test months", bank, panel, [TRAIN_END], 18


def year_totals(values: np.ndarray) -> tuple[float, float]:
    """The coverage and the mean width of 95% intervals for the last year's total over the places.

    `values` are months by panels by places. Each panel is fitted alone.
    """
    months = pd.period_range("2000-01", periods=MONTHS, freq="M")
    places = [f"Place {number + 1}" for number in range(PLACES)]
    held, widths = [], []
    for panel in values.swapaxes(0, 1):
        paths = gx.Auto().fit(pd.DataFrame(panel[:MONTHS], months, places)).simulate(12)
        total = paths.total(locations=True, periods=True).intervals(95).iloc[0]
        held.append(total["lower_95"] <= panel[MONTHS:].sum() <= total["upper_95"])
        widths.append(total["upper_95"] - total["lower_95"])
    return 100 * float(np.mean(held)), float(np.mean(widths))


def young_shift(model: gx.Auto, inflow: pd.DataFrame) -> str:
    """Semarang's Rp20k notes jumped in the last two months. Will next year's forecast follow?"""
    ratios = (model.fit(inflow).forecast(12).sum() / inflow.tail(12).sum())["Rp20k"]
    offices = ", ".join(f"{office} {ratio:.2f}" for office, ratio in ratios.items())
    return f"Rp20k inflow, the next year's forecast over the last year: {offices}."


def main() -> None:
    warnings.simplefilter("ignore", gx.GstarxWarning)
    print("| Data | Origins | 80% hold | 95% hold | Scaled 80% interval score |")
    print("|---|--:|--:|--:|--:|")
    remark = ""
    for name, model, panel, origins, horizon in backtests():
        if name == "Banknote inflow":
            remark = young_shift(model, panel)
        scores = gx.backtest(model, panel, origins=origins, horizon=horizon, workers=1).scores()
        cells = [format(scores[score].item(), form) for score, form in _SCORES.items()]
        print(f"| {name} | {len(origins)} | {' | '.join(cells)} |")
    print("\n| Data | 95% hold | Width | Ideal width |\n|---|--:|--:|--:|")
    random, shape = np.random.default_rng(0), (MONTHS + 12, PANELS, PLACES)
    for name, values, variance in [
        ("Poisson, mean 5", random.poisson(5, shape), 5),
        ("Normal, standard deviation 10", random.normal(100, 10, shape), 100),
    ]:
        # That of a forecaster who knows all but the means.
        ideal = 2 * 1.96 * np.sqrt(12 * PLACES * variance * (1 + 12 / MONTHS))
        held, width = year_totals(values)
        print(f"| {name} | {held:.0f} | {width:,.0f} | {ideal:,.0f} |")
    print(f"\n{remark}")


if __name__ == "__main__":
    main()
