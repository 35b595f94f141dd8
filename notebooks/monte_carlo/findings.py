"""The results of chapter 8's cells, as tables for reading and as sentences."""

import pandas as pd

from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import between, joined

ESTIMATOR_COLUMNS = [
    *("months", "method", "terms"),
    *("bias", "bias_se", "rmse", "rmse_se", "coverage", "coverage_se"),
]
_NONLINEAR, _ELMAN = "4: nonlinear", "MGSTAR-ERNN"


def of_the_thesis(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["scenario"].isin(["1: locations", "2: variables"])]


def plus_minus(table: pd.DataFrame, column: str, decimals: int = 3) -> pd.Series:
    pairs = zip(table[column], table[f"{column}_se"], strict=True)
    return pd.Series(
        [f"{mean:z.{decimals}f} ± {se:.{decimals}f}".replace("-", "−") for mean, se in pairs],
        table.index,
    )


def by_model(table: pd.DataFrame, column: str, decimals: int) -> pd.DataFrame:
    """A mean and its standard error in each cell, with the models side by side."""
    keys = list(table.columns.drop([column, f"{column}_se"]))
    return plus_minus(table.set_index(keys), column, decimals).unstack("model")


def rmse_table(summary: pd.DataFrame) -> pd.DataFrame:
    rows = summary.set_index(["scenario", "model", "training"])
    columns = {
        "in sample": "in_sample",
        "out of sample": "out_of_sample",
        "out of sample, less MGSTAR": "out_of_sample_excess",
    }
    shown = pd.DataFrame({name: plus_minus(rows, column) for name, column in columns.items()})
    shown.iloc[(summary["training"] == "linear").to_numpy(), -1] = ""
    return shown


def estimator_table(table: pd.DataFrame) -> pd.DataFrame:
    rows = table.set_index(["terms", "months", "method"]).sort_index(
        level=[0, 1], ascending=[False, True], sort_remaining=False
    )
    columns = {"bias": 3, "rmse": 3, "coverage": 1}
    return pd.DataFrame(
        {name: plus_minus(rows, name, decimals) for name, decimals in columns.items()}
    )


def score_table(scores: pd.DataFrame) -> pd.DataFrame:
    """For the file: the labels first, and no size where none was given."""
    labels = ["scenario", "replication", "model", "training", "hidden", "chosen"]
    table = scores[[*labels, *scores.columns.drop(labels)]]
    return table.assign(hidden=table["hidden"].astype("Int64").mask(table["hidden"] == 0))


def stationary(radius: float) -> str:
    return (
        f"The largest eigenvalue of A is {radius:.5f}. That is below 1, so every shock fades and "
        "the process is stationary."
    )


def one_replication(rmse: pd.DataFrame) -> str:
    network, truth = rmse.loc[f"{_ELMAN}, closest fit"], rmse.loc["True model"]
    text = (
        f"In sample, the network without safeguards has an RMSE of {network['in_sample']:.2f}, "
        f"where the true model has {truth['in_sample']:.2f}. "
    )
    if network["in_sample"] < truth["in_sample"]:
        text += "Nothing can know more than the true model, so the network has learnt the noise. "
    return text + (
        f"On new months its RMSE is {network['out_of_sample']:.2f}, against "
        f"{rmse.loc['MGSTAR', 'out_of_sample']:.2f} for the linear MGSTAR."
    )


def thesis_claim(wins: pd.DataFrame) -> str:
    shares = of_the_thesis(wins).groupby("model")["won"].mean()
    return (
        f"The thesis reports that the Elman network ({_ELMAN}) nearly always fits best. Here it "
        f"does so in {shares[_ELMAN]:.0f}% of the cases, so by the thesis's own rule its winner "
        f"{'is' if shares.idxmax() == _ELMAN else 'is not'} confirmed."
    )


def on_new_months(averages: pd.DataFrame) -> str:
    rmse = of_the_thesis(averages).groupby("model")["out_of_sample"].mean()
    change = rmse[_ELMAN] / rmse["MGSTAR"] - 1
    return (
        f"In the thesis's two scenarios, the Elman network's errors on new months are "
        f"{abs(change):.0%} {'larger' if change > 0 else 'smaller'} than those of MGSTAR (an RMSE "
        f"of {rmse[_ELMAN]:.2f} against {rmse['MGSTAR']:.2f}). So a forecaster would be better "
        f"off with {'the linear model' if change > 0 else 'the network'}."
    )


def _networks(judged: pd.DataFrame, training: str, *, nonlinear: bool) -> pd.DataFrame:
    return judged[
        (judged["training"] == training) & ((judged["scenario"] == _NONLINEAR) == nonlinear)
    ]


def _against_mgstar(rows: pd.DataFrame) -> str:
    changes = rows["out_of_sample_excess"] / (rows["out_of_sample"] - rows["out_of_sample_excess"])
    words = {"better": "better than", "worse": "worse than", "level": "about as well as"}
    found = [text for verdict, text in words.items() if verdict in set(rows["verdict"])]
    verdict = joined(f"sometimes {text}" for text in found) if len(found) > 1 else found[0]
    if (changes > 0).all() or (changes < 0).all():
        direction = "larger" if (changes > 0).all() else "smaller"
        size = f"are {between(changes.abs(), '.1%')} {direction}"
    else:
        size = f"differ by at most {changes.abs().max():.1%}"
    return f"forecast {verdict} MGSTAR: their errors {size}"


def against_linear(judged: pd.DataFrame) -> list[str]:
    """`judged` has a verdict for each scenario and model: better, worse or level."""
    sentences = []
    for kind in ("linear", "nonlinear"):
        guarded, loose = (
            _against_mgstar(_networks(judged, training, nonlinear=kind == "nonlinear"))
            for training in ("validated", "closest fit")
        )
        sentences.append(
            f"Where the truth is {kind}, validated networks {guarded}. Networks chosen by the "
            f"closest fit {loose}."
        )
    return sentences


def conclusion(judged: pd.DataFrame) -> str:
    curved, straight = (
        set(_networks(judged, "validated", nonlinear=nonlinear)["verdict"])
        for nonlinear in (True, False)
    )
    on_linear = "costs accuracy" if "worse" in straight else "gains nothing"
    if "better" in straight:
        on_linear = "can help too"
    text = (
        "In this experiment a validated hybrid "
        f"{'helps' if curved == {'better'} else 'brings no sure gain'} where the process is "
        f"nonlinear, and {on_linear} where it is linear."
    )
    loose = _networks(judged, "closest fit", nonlinear=False)
    if ((loose["verdict"] == "worse") & (loose["in_sample_excess"] < 0)).all():
        text += (
            " A network chosen by its fit beats the linear model in sample even where there is "
            "nothing to find, and forecasts worse for it."
        )
    return text


def estimators(table: pd.DataFrame) -> list[str]:
    lengths = list(dict.fromkeys([table["months"].min(), table["months"].max()]))
    bias = pivot(table[table["terms"] == "own"], "months", "method", "bias")["ols"]
    error, coverage = (pivot(table, "months", "method", name) for name in ("rmse", "coverage"))
    change = error["sur"] / error["ols"] - 1
    biases = joined(
        f"{abs(bias[n]):.3f} too {'low' if bias[n] < 0 else 'high'} with {n} months"
        for n in lengths
    )
    changes = joined(
        f"{abs(change[n]):.0%} {'smaller' if change[n] < 0 else 'larger'} with {n} months"
        for n in lengths
    )
    held = ", and ".join(
        f"in {between(coverage.loc[n], '.0f', '%')} of the cases with {n} months" for n in lengths
    )
    return [
        f"On average, OLS puts the coefficient of a series' own past {biases}.",
        f"Compared with those of OLS, the errors of SUR's estimates are {changes}. Those of ML "
        f"are within {(error['ml'] / error['sur'] - 1).abs().max():.1%} of SUR's at every length.",
        f"Depending on the estimator, a 95% interval holds the true coefficient {held}. Where that "
        "is below 95%, a t test finds effects too readily.",
    ]
