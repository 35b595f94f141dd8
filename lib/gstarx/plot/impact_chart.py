"""The observed series against its path without an intervention."""

from matplotlib.axes import Axes

from gstarx.analysis.counterfactual import Impact
from gstarx.data.long_form import widened
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError
from gstarx.plot import looks, style
from gstarx.plot.time_axis import times
from gstarx.plot.time_series import line

_TINT = 0.25


@style.styled
def impact(
    result: Impact,
    *,
    series: SeriesChoice = None,
    unit: str = "",
    title: str | None = None,
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw each series, and its path without the interventions, with that path's interval.

    The area between the two lines is the effect that ``result.totals()`` adds up.

    Parameters
    ----------
    result : Impact
        What ``gx.impact(fit)`` returns.
    {series}
    {unit}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> eruption = gx.Pulse("2017-11", "2018-01", decay=0.7, series="Ngurah Rai")
    >>> fit = gx.TSR(gx.Trend(), gx.Months(), eruption).fit(gx.load_tourists())
    >>> figure = gx.plot.impact(gx.impact(fit), series="Ngurah Rai", unit="visitors")
    """
    if not isinstance(result, Impact):
        raise InputError(f"This draws gx.impact(fit), not a {type(result).__name__}.")
    table, calendar = select(result.path, series), result._calendar
    observed, without, lower, upper = (
        widened(table, name, calendar) for name in ("observed", "without", "lower", "upper")
    )
    what = "interventions" if result._of_interventions else "regressors"
    title = f"Actual values, and the path without the {what}" if title is None else title
    figure, grid = style.series_panels(observed, title, unit, observed.index, ax)
    for key, axes in grid.items():
        line(axes, observed[key], color=looks.INK, lw=0.9, zorder=2.1, label="Actual")
        line(axes, without[key], color=looks.BLUE, lw=0.9, label=f"Without the {what}")
        axes.fill_between(
            times(observed.index),
            lower[key],
            upper[key],
            color=looks.tint(looks.BLUE, _TINT),
            lw=0,
            label=f"{result.level:g}% interval",
        )
    return style.finish(figure)
