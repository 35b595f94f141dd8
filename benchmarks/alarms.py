"""How often `gx.screen` flags a last value: on the data as published, and after a slipped digit.

`python -m benchmarks.alarms` prints the table of docs/methods.md. With files, it measures those.
"""

import sys

import pandas as pd

import gstarx as gx

FIRST_MONTHS, FACTORS = 8, (0.1, 10)
TRAIN_END = "2017-12"
HEAD = """| Data | Alarms as published | Found if one series slips | Found if all slip |
|---|--:|--:|--:|"""


def flagged(panel: pd.DataFrame) -> set[tuple[str, str]]:
    found = gx.screen(panel).query("check == 'last value'")
    return set(zip(found["variable"], found["location"], strict=True))


def rates(panel: pd.DataFrame) -> list[str]:
    """Every month is the last once. In every third, one series in turn slips, and then all do."""
    published, one, every = list[bool](), list[bool](), list[bool]()
    for end in range(FIRST_MONTHS, len(panel) + 1):
        part = panel.iloc[:end].astype(float)
        published += list(part.columns.isin(flagged(part)))
        for factor in FACTORS if end % 3 == 0 else ():
            slipped, column = part.copy(), end // 3 % part.shape[1]
            slipped.iloc[-1, column] *= factor
            one.append(part.columns[column] in flagged(slipped))
            slipped.iloc[-1] = part.iloc[-1] * factor
            every += list(part.columns.isin(flagged(slipped)))
    return [f"{sum(found):,} of {len(found):,}" for found in (published, one, every)]


def row(name: str, panel: pd.DataFrame) -> str:
    return f"| {' | '.join([name, *rates(panel)])} |"


def main(files: list[str]) -> None:
    print(HEAD)
    if files:
        print(row("Your files", gx.read_panel(files)))
        return
    print(row("Tourists", gx.load_tourists().loc[:TRAIN_END]))
    for flow in ("inflow", "outflow"):
        try:
            panel = gx.load_bank_flows(flow)
        except gx.GstarxError as error:
            sys.exit(f"The banknotes are left out. {error}")
        print(row(f"Banknote {flow}", panel.loc[:TRAIN_END]))


if __name__ == "__main__":
    main(sys.argv[1:])
