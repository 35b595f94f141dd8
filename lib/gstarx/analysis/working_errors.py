"""Errors in the test periods, on the scale on which a model was fitted."""

import pandas as pd

from gstarx.data.panel import on_calendar
from gstarx.errors import InputError
from gstarx.models.regression.regression_fit import RegressionFit


def one_step_errors(fit: RegressionFit, test: pd.DataFrame) -> pd.DataFrame:
    """Each test value less its prediction one step ahead, both after the regression's transform.

    They are to the test periods what `innovations` are to the training periods. Least squares
    makes the errors small on this scale, so it is the fairest one on which to compare models that
    share a regression. Errors after different transforms do not compare: use `rmse` for those.

    Parameters
    ----------
    fit : RegressionFit
        Of `TSR`, or of a model of its errors, such as `ARIMAX`, `GSTARX` or `VAR`.
    test : DataFrame
        A panel of the same series, which starts in the period after the training data.

    Returns
    -------
    DataFrame
        A panel of the test periods. Without a transform it is ``test - fit.one_step(test)``. A
        prediction that a power sets to zero counts as zero.

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> fit = gx.TSR(gx.Trend(), gx.Months(), transform=gx.BoxCox(0)).fit(train)
    >>> errors = gx.one_step_errors(fit, test)
    >>> ((errors**2).mean() ** 0.5).round(2).tolist()  # the RMSE of the logarithms
    [0.18, 0.12, 0.19, 0.35]
    """
    if not isinstance(fit, RegressionFit):
        raise InputError(
            "one_step_errors takes the fit of TSR or of a model of its errors, not a "
            f"{type(fit).__name__}. For any other fit, take test - fit.one_step(test)."
        )
    predicted, scale = fit.one_step(test), fit._mean.scale
    actual = on_calendar(test, fit._calendar)[predicted.columns]
    # Differences subtract the same observed past from both, so they leave the error as it is.
    errors = scale._powered(actual) - scale._powered(predicted)
    return pd.DataFrame(errors, predicted.index, predicted.columns)
