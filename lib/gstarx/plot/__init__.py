"""Plots. Each takes a panel or a result table, and returns a matplotlib figure."""

from gstarx.plot.fan_chart import forecast
from gstarx.plot.style import use_style

__all__ = ["forecast", "use_style"]
