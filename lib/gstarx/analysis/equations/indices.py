"""The numbers that stand for a panel's locations and variables."""

from collections.abc import Hashable, Iterable

import pandas as pd

from gstarx.data.panel import SeriesKey


class Indices:
    """Both count from 1, in the order of the panel's columns. A lone variable has no index."""

    def __init__(self, panel: pd.DataFrame) -> None:
        self.variables, self.locations = (
            {name: number for number, name in enumerate(panel.columns.unique(level), start=1)}
            for level in (0, 1)
        )

    def superscript(self, *variables: Hashable, spatial_order: int = 1) -> str:
        numbers = ",".join(str(self.variables[variable]) for variable in variables)
        text = f"({numbers})" if numbers and len(self.variables) > 1 else ""
        if spatial_order > 1:
            text += f"[{spatial_order}]"
        return f"^{{{text}}}" if text else ""

    def symbol(self, letter: str, series: SeriesKey, lag: int = 0, spatial_order: int = 1) -> str:
        above = self.superscript(series[0], spatial_order=spatial_order)
        return f"{letter}{above}_{{{self.locations[series[1]]},{lagged(lag)}}}"

    def key(self, series: Iterable[SeriesKey]) -> list[str]:
        variables, locations = map(set, zip(*series, strict=True))
        lines = [
            key_line(f"Variable ({number})", name)
            for name, number in self.variables.items()
            if name in variables and len(self.variables) > 1
        ]
        return lines + [
            key_line(f"Location {number}", name)
            for name, number in self.locations.items()
            if name in locations
        ]


def lagged(lag: int) -> str:
    return f"t{-lag:+}" if lag else "t"


def key_line(symbol: str, name: object) -> str:
    return f"{symbol}: {' '.join(str(name).splitlines())}"
