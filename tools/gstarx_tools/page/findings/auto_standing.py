"""Auto's score is never quoted alone, or beside a weak rival only."""

import pandas as pd

from gstarx_tools.page.findings.comparison import REPAIRED
from gstarx_tools.page.words import joined


def auto_against_rivals(scores: pd.Series, form: str = "{:.1f}%") -> str:
    """Auto's score, the best rival's and the repaired models'. Lower is better."""
    others = scores.drop("Auto").dropna()
    rival = others.idxmin()
    role = "the best rival" if scores["Auto"] < others[rival] else "a rival that it does not beat"
    parts = [f"{form.format(others[rival])} for {role} ({rival})"]
    parts += [
        f"{form.format(others[name])} for {name}"
        for name in REPAIRED
        if name in others and name != rival
    ]
    return f"{form.format(scores['Auto'])}, against {joined(parts)}"
