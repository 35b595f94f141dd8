"""What a study's back-tests show: by origin, horizon and holiday, and for the intervals."""

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.findings.comparison import PROTOCOL_NAMES, ranked_means, ranked_rows
from gstarx_tools.page.tables import pivot, stack
from gstarx_tools.page.words import between, counted, extremes, joined, number, share
from gstarx_tools.study.backtest_runs import Backtests
from gstarx_tools.study.study import Study

# For each level, the coverage in percent that counts as close to it.
ACCEPTED = {80: (75, 85), 95: (91, 98)}
_GROUPS = {
    "backtest_accuracy": LEVELS,
    "backtest_by_origin": ["origin"],
    "backtest_by_horizon": ["horizon"],
    "backtest_by_holiday": ["holiday"],
}
_KINDS = ("coverage", "interval_score", "scaled_interval_score")
_SCORES = ["rmse", "smape", "mase", *(f"{kind}_{level}" for level in ACCEPTED for kind in _KINDS)]


def score_tables(study: Study, results: gx.Backtest | None) -> dict[str, pd.DataFrame]:
    """Both protocols, without the suspect cells. What cannot be scored is an empty table."""
    holidays, tables = [entry.calendar for entry in study.holidays], {}
    for name, by in _GROUPS.items():
        columns = ["model", "protocol", *by, *_SCORES]
        tables[name] = pd.DataFrame(columns=columns)
        if results and (holidays or "holiday" not in by):
            tables[name] = stack(
                results.scores(by, protocol=protocol, exclude=study.suspect, holidays=holidays)
                for protocol in ("one_step", "multi_step")
            )[columns]
    return tables


def design(study: Study) -> str:
    horizon, origins = study.settings.backtest.horizon, study.origins
    if not origins:
        cause = (
            f"its {len(study.train)} training months are too few"
            if study.settings.backtest.origins is None
            else "params.yaml lists no origin"
        )
        return (
            f"This study has no back-test, because {cause}. The sections up to the test months "
            "therefore show no results. To add one, set backtest.origins and backtest.horizon."
        )
    lengths = [len(study.train.loc[:origin]) for origin in origins]
    suspect = int(study.suspect.loc[origins[0] + 1 : origins[-1] + horizon].sum().sum())
    return (
        f"Each model forecasts {counted(horizon, 'month')} from {joined(origins)}, with "
        f"{between(lengths, 'd')} months to learn from. The last forecast is for "
        f"{origins[-1] + horizon}, so no test month is used."
    ) + (" Suspect cells are not scored." if suspect else "")


def notes(runs: Backtests, most: int = 2) -> list[str]:
    """The first few warnings of the fits; those about a model that is left out are all shown."""
    warned, left_out = runs.notes, runs.left_out
    others = [note for note in warned if note not in left_out]
    shown = [f"Note: {note}" for note in left_out + others[:most]]
    if len(others) > most:
        shown.append(f"tables/backtest_notes.csv has all {len(warned)} notes on the fits.")
    return shown


def leaders_by_origin(by_origin: pd.DataFrame) -> str:
    if by_origin["origin"].nunique() == 1:
        return "With a single origin, nothing shows whether these leads last from year to year."
    sentences = []
    for protocol, words in PROTOCOL_NAMES.items():
        scores = pivot(ranked_rows(by_origin, protocol), "model", "origin", "smape")
        winners = scores.idxmin()
        who = joined(
            f"{model} at {'every origin' if len(at) == len(winners) else joined(at.index)}"
            for model, at in winners.groupby(winners, sort=False)
        )
        sentences.append(f"{words}, the best model is {who}.")
    return " ".join(sentences)


def highlighted_models(study: Study, accuracy: pd.DataFrame) -> list[str]:
    """The few models that a figure names: the leader, the theses' best, and two benchmarks."""
    order = list(ranked_means(accuracy, "multi_step").index)
    theses = [name for name in order if name in study.chapter_models]
    wanted = [order[0], "Auto", *theses[:1], "GSTARX", "Seasonal naive"]
    return [name for name in order if name in wanted]


def horizons(by_horizon: pd.DataFrame, best: str) -> str:
    ahead, stepwise = (
        pivot(ranked_rows(by_horizon, protocol), "horizon", "model", "smape")
        for protocol in PROTOCOL_NAMES
    )
    if len(ahead) == 1:
        return "These back-tests look only one month ahead, where the two tasks are the same."
    half, cost = len(ahead) // 2, (ahead - stepwise).mean(axis=1)
    return (
        f"Many steps ahead, {best} has the lowest error at "
        f"{share((ahead.idxmin(axis=1) == best).sum(), len(ahead))} horizons. Its sMAPE is "
        f"{number(ahead[best].iloc[:half].mean())}% up to month {ahead.index[half - 1]} and "
        f"{number(ahead[best].iloc[half:].mean())}% after. Averaged over the models, the left "
        f"panel differs from the right by {between([cost.iloc[:half].mean()], '+z.1f')} points up "
        f"to that month, and by {between([cost.iloc[half:].mean()], '+z.1f')} after."
    )


def hardest_series(accuracy: pd.DataFrame) -> str:
    lowest = ranked_rows(accuracy, "multi_step").groupby(LEVELS)["smape"].min()
    if len(lowest) == 1:
        return ""
    return f"The lowest sMAPE that any model reaches runs {extremes(lowest)}."


def holiday_table(by_holiday: pd.DataFrame) -> pd.DataFrame:
    """Empty unless there are months of both kinds."""
    if by_holiday["holiday"].nunique() < 2:
        return pd.DataFrame()
    kinds = {True: "holiday months", False: "other months"}
    parts = {
        words: pivot(ranked_rows(by_holiday, protocol), "model", "holiday", "smape")
        .rename(columns=kinds)
        .reindex(columns=pd.Index(kinds.values()))
        for protocol, words in PROTOCOL_NAMES.items()
    }
    table = pd.concat(parts, axis=1)
    return table.sort_values(table.columns[0])


def holidays(table: pd.DataFrame) -> str:
    if table.empty:
        return "The back-tests do not hold both holiday months and others, so none are set apart."
    near, other = (column for _, column in table[PROTOCOL_NAMES["multi_step"]].items())
    second = "also" if other.idxmin() == near.idxmin() else other.idxmin()
    return (
        f"Many steps ahead, {share((near > other).sum(), len(near))} models err more in the "
        f"holiday months than in the others. {near.idxmin()} is best in the holiday months "
        f"({number(near.min())}%), and {second} in the others ({number(other.min())}%)."
    )


def calibration(accuracy: pd.DataFrame) -> pd.DataFrame:
    """Means over the series, the best 80% interval score first."""
    columns = [name for name in _SCORES if name.startswith(("coverage", "scaled"))]
    means = ranked_rows(accuracy, "multi_step").groupby("model")[columns].mean()
    return means.sort_values("scaled_interval_score_80")


def intervals(table: pd.DataFrame) -> str:
    sentences = []
    for level, (low, high) in ACCEPTED.items():
        coverage = table[f"coverage_{level}"]
        kept = coverage.index[coverage.between(low, high)]
        verb = "comes" if len(kept) < 2 else "come"
        sentences.append(
            f"The {level}% intervals hold {between(coverage, '.0f', '%')} of the observations; "
            f"{share(len(kept), len(table))} models {verb} close to the "
            f"promise ({low}% to {high}%)."
        )
    first, second = (table[f"scaled_interval_score_{level}"].idxmin() for level in ACCEPTED)
    at = "both levels" if first == second else f"80%, and {second} at 95%"
    return f"{' '.join(sentences)} {first} has the best interval score at {at}."
