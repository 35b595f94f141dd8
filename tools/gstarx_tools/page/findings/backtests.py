"""What a study's back-tests show: by origin, horizon and holiday, and for the intervals."""

from collections.abc import Sequence

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.findings.comparison import PROTOCOL_NAMES, best_model, for_each_task, opening
from gstarx_tools.page.words import MONTHLY, between, counted, extremes, joined, number

# For each level, the coverage in percent that counts as close to it.
_ACCEPTED = {80: (75, 85), 95: (91, 98)}
# Among fewer forecasts, a sound 95% interval often holds every one.
_FEW = 40
_MEANINGS = {
    "kept": "hold about what they promise",
    "narrow": "are too narrow, and so understate the risk",
    "wide": "are wider than they need be",
}


def span(origins: Sequence[str], horizon: int, calendar: gx.Calendar) -> pd.Index | None:
    """The first period that is forecast, and the last."""
    ends = sorted(map(calendar.period, origins))
    if not ends:
        return None
    return pd.Index([calendar.shift(ends[0], 1), calendar.shift(ends[-1], horizon)])


def design(train: pd.DataFrame, origins: Sequence[str], horizon: int, *, listed: bool) -> str:
    """`listed` says that the origins were given, and not left to the length of the data."""
    calendar = gx.Calendar.of(train)
    if (forecast := span(origins, horizon, calendar)) is None:
        short = f"its {len(train)} training {calendar.units} are too few"
        cause = "params.yaml lists no origin" if listed else short
        return (
            f"This study has no back-test, because {cause}. The sections up to the test "
            f"{calendar.units} therefore show no results. To add one, set backtest.origins and "
            "backtest.horizon."
        )
    lengths = [len(train.loc[: calendar.period(origin)]) for origin in origins]
    count = len(origins) * horizon * train.shape[1]
    caution = (
        f" That makes only {counted(count, 'forecast')} for each model, so chance has a large "
        "part in what follows, and most of all in the verdicts on the intervals."
    )
    return (
        f"Each model forecasts {counted(horizon, calendar.unit)} from {joined(origins)}, with "
        f"{between(lengths, ',d')} {calendar.units} to learn from. The last forecast is for "
        f"{forecast[-1]}, so no test {calendar.unit} is used."
        + (caution if count < _FEW and calendar.unit != "month" else "")
    )


def one_series(scores: pd.DataFrame, name: str, where: str, calendar: gx.Calendar = MONTHLY) -> str:
    if scores.empty:
        return ""
    smape = scores.set_index("model")["smape"]
    return f"{opening(where, 'multi_step')}, for {name}, {best_model(smape, calendar)}"


def notes(warned: Sequence[str], left_out: Sequence[str], most: int = 2) -> list[str]:
    """The first few warnings of the fits; those about a model that is left out are all shown."""
    others = [note for note in warned if note not in left_out]
    shown = [f"Note: {note}" for note in [*left_out, *others[:most]]]
    if len(others) > most:
        shown.append(f"tables/backtest_notes.csv has all {len(warned)} notes on the fits.")
    return shown


def winners_by_origin(winners: pd.DataFrame, where: str, calendar: gx.Calendar = MONTHLY) -> str:
    each = "year" if calendar == MONTHLY else "origin"
    if winners["origin"].nunique() == 1:
        return (
            f"With a single origin, nothing shows whether these leads last from {each} to {each}."
        )
    clauses = {}
    for protocol, models in winners.groupby("protocol")["model"]:
        clauses[protocol] = (
            f"{models.iloc[0]} wins from every origin"
            if models.nunique() == 1
            else f"the winner changes with the origin, so one {each} alone could have misled us"
        )
    return for_each_task(clauses, where)


def horizons(by_horizon: pd.DataFrame, model: str, calendar: gx.Calendar = MONTHLY) -> str:
    smape = _by_protocol(by_horizon, model)["multi_step"]
    if len(smape) == 1:
        return ""
    return (
        f"In the back-tests, many steps ahead, {model} is closest in {calendar.unit} "
        f"{smape.idxmin()} after the origin, where it is off by {number(smape.min())}%, and "
        f"furthest in {calendar.unit} {smape.idxmax()}, by {number(smape.max())}%."
    )


def updating(by_horizon: pd.DataFrame, model: str, calendar: gx.Calendar = MONTHLY) -> str:
    smape = _by_protocol(by_horizon, model)
    if len(smape) == 1:
        return (
            f"These back-tests look only one {calendar.unit} ahead, where the two tasks are the "
            "same."
        )
    later = smape.iloc[len(smape) // 2 :]
    ahead, updated = (number(later[protocol].mean()) for protocol in PROTOCOL_NAMES)
    if ahead != updated and later["one_step"].mean() < later["multi_step"].mean():
        meaning = "That gap is the price of committing early."
    else:
        meaning = f"These {calendar.units} show no gain from updating, which may be chance."
    return (
        f"From {calendar.unit} {later.index[0]} of the back-tests on, {model} is off by {ahead}% "
        f"when it forecasts from the origin, and by {updated}% when it is updated every "
        f"{calendar.unit}. {meaning}"
    )


def _by_protocol(by_horizon: pd.DataFrame, model: str) -> pd.DataFrame:
    return by_horizon[by_horizon["model"] == model].pivot_table("smape", "horizon", "protocol")


def hardest_series(scores: pd.DataFrame) -> str:
    lowest = scores.groupby(LEVELS)["smape"].min()
    if len(lowest) < 2:
        return ""
    return (
        "Even with the best model for each series, the back-tests' error many steps ahead runs "
        f"{extremes(lowest)}."
    )


def holidays(table: pd.DataFrame, where: str, calendar: gx.Calendar = MONTHLY) -> str:
    """`table` has the sMAPE of each model, best first, by protocol and kind of period."""
    units = calendar.units
    if table.empty or table["multi_step"].shape[1] < 2:
        return f"The back-tests do not hold both holiday {units} and others, so none are set apart."
    near, other = (table["multi_step", f"{kind} {units}"] for kind in ("holiday", "other"))
    best, kind = table.index[0], "harder" if near.iloc[0] > other.iloc[0] else "no harder"
    text = (
        f"{opening(where, 'multi_step')}, the holiday {units} are {kind} for {best} than the "
        f"others: it is off by {number(near[best])}% in them, and by {number(other[best])}% in the "
        "rest."
    )
    if near.idxmin() == best:
        return f"{text} No model does better around the holiday."
    return f"{text} Around the holiday {near.idxmin()} does better, with {number(near.min())}%."


def coverage(row: pd.Series) -> str:
    """One model's intervals, in a sentence about that model."""
    held = joined(_held(row, level) for level in _ACCEPTED)
    return (
        f"Its {joined(f'{level}%' for level in _ACCEPTED)} intervals held {held} of the "
        f"observations: they {_MEANINGS[_width(row)]}."
    )


def intervals(calibration: pd.DataFrame, where: str) -> str:
    widths = {model: _width(row) for model, row in calibration.iterrows()}
    sentences: list[str] = []
    for width, meaning in _MEANINGS.items():
        if models := [model for model in widths if widths[model] == width]:
            subject = "Those" if sentences else f"{opening(where, 'multi_step')}, the intervals"
            sentences.append(f"{subject} of {joined(models)} {meaning}.")
    return " ".join(sentences)


def _side(held: float, level: int) -> str:
    low, high = _ACCEPTED[level]
    # A mean of shares that is exactly on a limit may miss it in the last bits.
    return "narrow" if held < low - 1e-9 else "wide" if held > high + 1e-9 else "kept"


def _width(row: pd.Series) -> str:
    sides = {_side(row[f"coverage_{level}"], level) for level in _ACCEPTED}
    return next(side for side in ("narrow", "wide", "kept") if side in sides)


def _held(row: pd.Series, level: int) -> str:
    """With the decimals that it takes to stay on its side of the limits."""
    held, places = row[f"coverage_{level}"], 0
    while _side(round(held, places), level) != _side(held, level):
        places += 1
    return f"{held:.{places}f}%"


def interval_scores(calibration: pd.DataFrame, where: str) -> str:
    scores = calibration[[f"scaled_interval_score_{level}" for level in _ACCEPTED]].dropna()
    if scores.empty:
        return ""
    first, second = scores.idxmin()
    at = "both levels" if first == second else f"80%, and {second} at 95%"
    return f"{opening(where, 'multi_step')}, {first} has the lowest interval score at {at}."
