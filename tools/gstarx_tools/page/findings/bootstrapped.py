"""What `fit.bootstrap()` says about some coefficients, beside the textbook's p-values."""

import pandas as pd

from gstarx_tools.page.words import counted, label, number, p_value, share

NO_BOOTSTRAP = (
    "The training data are too short for a bootstrap, so nothing is concluded about single "
    "coefficients: the textbook p-values cannot be trusted here either."
)
_LEVEL = 0.05
_NORMAL_WIDTH = 2 * 1.96


def is_missing(table: pd.DataFrame) -> bool:
    """Where the bootstrap is refused, a chapter goes on with `fit.coefficients`."""
    return "bootstrap_p_value" not in table


def clear(table: pd.DataFrame) -> pd.Series:
    """The rows whose 95% interval excludes zero."""
    return table["bootstrap_p_value"] < _LEVEL


def interval(row: pd.Series) -> str:
    return (
        f"95% interval {number(row['lower'])} to {number(row['upper'])}, "
        f"bootstrap p-value {p_value(row['bootstrap_p_value'])}"
    )


def against_textbook(table: pd.DataFrame, noun: str = "coefficient") -> str:
    """How many of these rows are clear, and how the textbook would count them."""
    if is_missing(table):
        return NO_BOOTSTRAP
    if table.empty:
        return ""
    ours, textbook = clear(table), table["p_value"] < _LEVEL
    text = (
        f"The bootstrap's interval excludes zero for {share(ours.sum(), len(table))} "
        f"{noun if len(table) == 1 else noun + 's'}."
    )
    differences = []
    if more := (textbook & ~ours).sum():
        differences.append(f"marks {more:,} that the bootstrap does not")
    if fewer := (ours & ~textbook).sum():
        differences.append(f"misses {fewer:,} that the bootstrap finds")
    text += f" The textbook p-value {', and '.join(differences) or 'agrees'}."
    errors = table["std_error"].where(table["std_error"] > 0)
    ratio = ((table["upper"] - table["lower"]) / (_NORMAL_WIDTH * errors)).median()
    if pd.notna(ratio):
        text += f" The median interval is {ratio:.1f} times as wide as ±1.96 standard errors."
    return text


def correction(table: pd.DataFrame, noun: str = "estimate") -> str:
    """From the rows of lag terms: the largest bias that the bootstrap takes off."""
    if is_missing(table) or table.empty:
        return ""
    moved = table["corrected"] - table["estimate"]
    if not moved.abs().max() >= 0.005:
        return f"The correction for bias moves no {noun} by as much as 0.005."
    row = table.iloc[moved.abs().argmax()]
    text = (
        f"{row['term']} of {label(row)}, from {number(row['estimate'])} to "
        f"{number(row['corrected'])} ({interval(row)})."
    )
    if len(table) == 1:
        return f"The correction for bias moves {text}"
    return (
        f"The correction for bias raises {(moved > 0).sum() or 'none'} of the "
        f"{counted(len(table), noun)}. It is largest for {text}"
    )
