"""Each mistake gets an error that names the place and the remedy."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from samples import panel_of, seasonal_panel

PANEL = seasonal_panel()
TSR = gx.TSR(gx.Trend(), gx.Months())
MAY_DAY = gx.Holiday("May Day", [f"{year}-05-01" for year in range(2000, 2011)])


def with_cell(value, rows=slice("2003-04", "2003-04")):
    panel = PANEL.astype(object) if isinstance(value, str) else PANEL.copy()
    panel.loc[rows, ("coins", "B")] = value
    return panel


def weighted(weights, panel=PANEL, **options):
    return gx.GSTARX(TSR, weights=weights, **options).fit(panel)


def cancelling_neighbours():
    values = np.random.default_rng(0).normal(size=(60, 3))
    values[:, 2] = -values[:, 1] + 1e-4 * values[:, 2]
    return panel_of(values)


CASES = {
    "missing month": (
        lambda: TSR.fit(PANEL.drop(PANEL.index[40])),
        "Missing month: 2003-05. Add a row",
    ),
    "repeated month": (
        lambda: TSR.fit(pd.concat([PANEL, PANEL[3:4]])),
        "Repeated month: 2000-04. Keep one",
    ),
    "NaN": (lambda: TSR.fit(with_cell(np.nan)), '"coins" at "B".*NaN.*2003-04. Estimate'),
    "infinity": (lambda: TSR.fit(with_cell(np.inf)), '"coins" at "B".*2003-04. Correct'),
    "text": (lambda: TSR.fit(with_cell("1.234")), '"coins" at "B" holds .* in 2003-04.*Convert'),
    "no months": (lambda: TSR.fit(PANEL.rename(index="t{}".format)), "not a period. Label the"),
    "few months, TSR": (lambda: TSR.fit(PANEL[:13]), "Too few months: 13 .* Supply at least 14"),
    "few months, ARIMAX": (
        lambda: gx.ARIMAX(TSR, order=gx.ARIMAOrder(ar=[35])).fit(PANEL[:36]),
        'Too few months: .*"notes" at "A" needs at least 39.*shorter lags',
    ),
    "few months, GSTAR": (
        lambda: gx.GSTAR(lags=[1, 12]).fit(PANEL[:15]),
        "Too few months: 3 .*fewer lags",
    ),
    "a lag beyond the data": (
        lambda: gx.GSTAR(lags=[24]).fit(PANEL[:15]),
        "Too few months: 0 .*fewer lags",
    ),
    "equal regressors": (
        lambda: gx.TSR(gx.Months(), gx.HolidayWeeks(MAY_DAY, weeks=[1])).fit(PANEL),
        r'"May Day_week1_during" .* equals "S5" \(May\).*Drop one',
    ),
    "too short for the holiday": (
        lambda: gx.TSR(gx.Trend(), gx.Months(), gx.HolidayWeeks("Lebaran", weeks=[3, 4])).fit(
            gx.load_tourists().loc["2014-01":"2015-08"]
        ),
        "Training is too short: in 20 months.*Train on more months",
    ),
    "no holiday": (lambda: gx.HolidayWeeks(None), r"leave its regressor out: .*gx\.Months\(\)\)"),
    "an empty cell": (
        lambda: gx.split(with_cell(np.nan), "2008-12"),
        r"gx\.fill_gaps\(panel, train_end=train_end\)",
    ),
    "a late start": (
        lambda: gx.split(with_cell(np.nan, slice(None, "2000-03")), "2008-12"),
        r'panel\.loc\["2000-04":\]',
    ),
    "gaps filled with no test months": (
        lambda: gx.fill_gaps(PANEL, train_end=PANEL.index[-1]),
        "Training cannot end in",
    ),
    "dummy trap": (
        lambda: gx.TSR(gx.Months(), gx.Intercept()).fit(PANEL),
        '"intercept" is a linear combination of "S1".*Drop one',
    ),
    "empty regime": (
        lambda: gx.TSR(gx.Regimes([("2015-01", None)])).fit(PANEL),
        '"D1".*zero in every training month.*Drop it',
    ),
    "constant series": (
        lambda: TSR.fit(with_cell(5.0, slice(None))),
        '"coins" at "B" is constant.*Drop it',
    ),
    "nothing left to model": (
        lambda: gx.ARIMAX(TSR).fit(with_cell(np.arange(132.0), slice(None))),
        '"coins" at "B" is constant once.*TSR alone',
    ),
    "zero under a log": (
        lambda: gx.TSR(transform=gx.BoxCox(0)).fit(with_cell(0)),
        '"coins" at "B" is zero or negative in 2003-04.*allows zeros',
    ),
    "singular covariance": (
        lambda: weighted(gx.Uniform(), with_cell(PANEL["coins", "A"], slice(None))),
        'singular.*"coins" at "B".*method="ols"',
    ),
    "more series than months": (
        lambda: gx.GSTAR().fit(panel_of(np.random.default_rng(0).normal(size=(12, 20)))),
        "singular: 20 series need more than the 11 usable months",
    ),
    "collinear lags": (
        lambda: gx.GSTAR().fit(panel_of(PANEL.iloc[:, [0, 0]])),
        '"neighbours_lag1" of series "A".*Drop any series',
    ),
    "location without a distance": (
        lambda: weighted(gx.InverseDistance({"A": {"B": 1}})),
        '"C" has no distance.*Add it',
    ),
    "pair without a distance": (
        lambda: weighted(gx.InverseDistance({"A": {"B": 1, "C": 2}})),
        '"B" and "C" is missing. Give',
    ),
    "zero distance": (
        lambda: weighted(gx.InverseDistance({"A": {"B": 0, "C": 2}, "B": {"C": 1}})),
        '"A" and "B" is 0. Give',
    ),
    "swapped coordinates": (
        lambda: gx.InverseDistance.from_coordinates({"A": (106.6, -6.1)}),
        '"A".*latitude first',
    ),
    "signed sum near zero": (
        lambda: gx.CrossCorrelation(signed=True).matrix(cancelling_neighbours()),
        '"A".*lag 1.*signed=False',
    ),
    "unnamed weights": (lambda: gx.WeightMatrix(np.eye(3)), "need location names"),
    "undefined spatial order": (
        lambda: weighted(gx.Uniform(), spatial_order=2),
        "up to spatial order 1, not 2. Use Neighbours",
    ),
    "one location": (
        lambda: gx.GSTAR().fit(PANEL.iloc[:, :1]),
        "No series has a neighbour.*spatial_order=0",
    ),
    "beyond the Eid table": (
        lambda: gx.TSR(gx.HolidayWeeks("eid_al_fitr")).fit(PANEL).forecast(700),
        '"Eid al-Fitr" cover .* 2069-04.*Supply a list',
    ),
    "a gap in a holiday list": (
        lambda: gx.HolidayWeeks(["2001-03-04", "2003-03-04"]),
        "no date between 2001-03-04 and 2003-03-04. Add",
    ),
    "ambiguous date": (lambda: gx.HolidayWeeks(["01/02/2003"]), "year-month-day"),
    "unknown holiday": (lambda: gx.HolidayWeeks("eid_al_fitre"), 'Did you mean "eid_al_fitr"'),
    "order for an unknown series": (
        lambda: gx.ARIMAX(TSR, order={"coin": gx.ARIMAOrder()}).fit(PANEL),
        'Did you mean "coins"',
    ),
    "test after a gap": (
        lambda: TSR.fit(PANEL[:60]).one_step(PANEL[61:]),
        "Pass the months from 2005-01",
    ),
    "a class for a regressor": (lambda: gx.TSR(gx.Trend), "Trend is not a regressor.*brackets"),
    "idle candidates": (lambda: gx.GSTAR(candidate_lags=[1, 2]), 'Add lags="auto"'),
    "text for a p-value": (lambda: gx.GSTAR(prune_at="0.05"), "between 0 and 1"),
    "a year for covers": (
        lambda: gx.Holiday("x", "2019-06-05", covers="2019"),
        "first month, last",
    ),
    "a hybrid at one location": (
        lambda: gx.ERNN(gx.GSTAR()).fit(PANEL.iloc[:, :1]),
        "No series has a neighbour",
    ),
    "a quarter for a month": (lambda: gx.split(PANEL, "2005Q4"), "not a month. Write it"),
    "an ambiguous month": (lambda: gx.split(PANEL, "01/12/2005"), "not a month. Write it"),
    "a design with a gap": (lambda: TSR.design(["2000-01", "2000-03"]), "Missing month: 2000-02"),
    "a power that rounds the data away": (
        lambda: gx.TSR(transform=gx.BoxCox(-2)).fit(PANEL * 1e6),
        'rounds away the digits of series "notes" at "A".*Change its unit',
    ),
    "neighbours as pairs": (lambda: gx.Neighbours([("A", "B")]), "Write the neighbours as"),
    "distances for neighbours": (lambda: gx.Neighbours({"A": {"B": 120}}), "only 0 and 1"),
    "coordinates in a frame": (
        lambda: gx.InverseDistance.from_coordinates(pd.DataFrame(np.eye(2))),
        "Write the coordinates as",
    ),
    "one number for the candidates": (
        lambda: gx.GSTAR(lags="auto", candidate_lags=3),
        "lists sets of lags",
    ),
    "repair by a whole model": (
        lambda: gx.replace_suspect(PANEL, PANEL < 0, gx.ARIMAX(TSR)),
        "Pass the model's regression",
    ),
    "a schematic of the data": (lambda: gx.sign_schematic(PANEL), "Pass mccf"),
    "no scalings": (lambda: gx.Training(scalings=None), "Use one of: standard"),
    "a list of matrices": (lambda: gx.VARProcess([np.eye(2) / 4] * 2), "not as a list"),
    "a coefficient missing by name": (
        lambda: gx.VARProcess.gstar({"1": 0.1}, 0.2, 1 - np.eye(2)),
        "own has no value for 2",
    ),
    "a nonlinearity of another size": (
        lambda: gx.VARProcess(np.eye(2) / 4, nonlinearity=lambda z: z[:1]).simulate(5, seed=0),
        "must return 2 values",
    ),
    "a long table of a series": (lambda: gx.to_long(PANEL.iloc[:, 0]), "not a Series"),
    "a long table without months": (
        lambda: gx.to_long(PANEL.rename(index="t{}".format)),
        "is not a period",
    ),
    "values named as a label": (lambda: gx.to_long(PANEL, "month"), "another name"),
    "values under another name": (
        lambda: gx.from_long(gx.to_long(PANEL, "sales")),
        "lacks value.*`value` names",
    ),
    "a long row without a location": (
        lambda: gx.from_long(gx.to_long(PANEL).replace("B", None)),
        "no variable or no location",
    ),
    "a long row twice": (
        lambda: gx.from_long(gx.to_long(PANEL).iloc[[0, 1, 0]]),
        '"notes" at "A" has 2000-01 twice',
    ),
    "a misspelt option of the reader": (
        lambda: gx.read_files("sales.csv", sheets="2019"),
        'Unknown option "sheets". Did you mean "sheet"',
    ),
    "a frame for a file": (lambda: gx.read_distances(PANEL, ["A"]), "Pass a path"),
    "no locations to look for": (lambda: gx.read_coordinates("points.csv", []), "No location"),
    "the level of a panel with a gap": (lambda: gx.relative_to_level(with_cell(np.nan)), "2003-04"),
    "a profile of an unknown holiday": (lambda: gx.holiday_profile(PANEL, "ester"), '"easter"'),
    "half a month's shift": (lambda: gx.holiday_profile(PANEL, MAY_DAY, 0.5), "whole months"),
    "predictions of an unfitted model": (
        lambda: gx.predict_test({"TSR": TSR}, PANEL),
        "fitted models",
    ),
    "predictions of an unnamed fit": (lambda: gx.predict_test(TSR.fit(PANEL), PANEL), "maps names"),
    "the accuracy of a panel": (lambda: gx.accuracy(PANEL, PANEL, PANEL), "result of predict_test"),
    "gaps filled by a fit": (lambda: gx.fill_gaps(PANEL, TSR.fit(PANEL)), "unfitted regression"),
    "zero horizon": (
        lambda: TSR.fit(PANEL).forecast(0),
        "horizon must be a whole number, 1 or more",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_error_names_cause_and_remedy(case):
    action, message = CASES[case]
    with pytest.raises(gx.InputError, match=message):
        action()
