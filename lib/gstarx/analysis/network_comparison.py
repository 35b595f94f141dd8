"""Networks beside the linear models that have the same information."""

from collections.abc import Mapping

import pandas as pd

from gstarx.analysis.error_measures import smape
from gstarx.analysis.refitting import fit_each
from gstarx.errors import InputError, listing, require_count
from gstarx.models.arima.arimax import ARIMAX
from gstarx.models.base import Fit
from gstarx.models.neural.network_fit import NetworkFit

SEED_COLUMNS = ["model", "seed", "smape", "linear_model", "linear_smape"]


def linear_rivals(fits: Mapping[str, NetworkFit], arimax: ARIMAX | None = None) -> dict[str, Fit]:
    """Fit, for each network, the linear model that has the same information.

    That is the space-time model of an `ERNN` or a `JRNN`, and ARIMAX for `DNN` and `ARIMAX_DNN`.
    A network sees the series' past, so the regression alone would be too easy to beat. Networks
    built on one model object share its fit, and the first stage of `ARIMAX_DNN` is reused.

    Parameters
    ----------
    fits : mapping of str to NetworkFit
        The fitted networks, by name.
    arimax : ARIMAX, optional
        The rival of `DNN`, not yet fitted. By default ``ARIMAX(regression)`` with the network's
        regression.

    Returns
    -------
    dict of str to Fit
        By the network's name, fitted to its training periods. If a rival cannot be fitted, the
        network is left out with a `LeftOutWarning`.

    Examples
    --------
    >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
    >>> fit = gx.ERNN(gx.GSTAR(), hidden=2, training=training).fit(gx.load_tourists())
    >>> gx.linear_rivals({"Elman": fit})
    {'Elman': <GSTAR fitted to 4 series, 2012-01 to 2018-12>}
    """
    require_networks(fits)
    if not isinstance(arimax, ARIMAX | None):
        raise InputError(f"arimax must be an unfitted ARIMAX, but is a {type(arimax).__name__}.")
    known: list[Fit] = [fit._first_stage for fit in fits.values()]
    rivals = {}
    for name, fit in fits.items():
        network = fit.model
        model = getattr(network, "linear", getattr(network, "arimax", arimax))
        if model is None:
            model = ARIMAX(network.regression)
        same = [old for old in known if old.model is model and old.train.equals(fit.train)]
        if not same:
            same = list(fit_each({model.name: model}, fit.train, skip_failures=True).values())
            known += same
        if same:
            rivals[name] = same[0]
    return rivals


def compare_seeds(
    fits: Mapping[str, NetworkFit], rivals: Mapping[str, Fit], test: pd.DataFrame, seeds: int = 10
) -> pd.DataFrame:
    """Train each chosen network again from other random starts, and score it beside its rival.

    The score is the sMAPE one step ahead, averaged over the series. It shows how much of a
    network's result is luck. Do not pick a seed by it: that would be a choice on the test periods.

    Parameters
    ----------
    fits : mapping of str to NetworkFit
        The fitted networks, by name. Each keeps its inputs, scalings and sizes.
    rivals : mapping of str to Fit
        By the same names, as from `linear_rivals`. A network without a rival is left out.
    test : DataFrame
        A panel of the periods that follow the training periods.
    seeds : int, default 10
        How many. The first is the network's own, and the others count up from it.

    Returns
    -------
    DataFrame
        Columns: model, seed, smape, linear_model, linear_smape. `plot.seeds` draws it.

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
    >>> fits = {"Elman": gx.ERNN(gx.GSTAR(), hidden=2, training=training).fit(train)}
    >>> table = gx.compare_seeds(fits, gx.linear_rivals(fits), test, seeds=2)
    >>> table.drop(columns="smape").round(1)
       model  seed linear_model  linear_smape
    0  Elman     0        GSTAR          17.9
    1  Elman     1        GSTAR          17.9
    """
    require_networks(fits)
    require_count("seeds", seeds)
    if not isinstance(rivals, Mapping) or not all(isinstance(r, Fit) for r in rivals.values()):
        raise InputError("rivals maps the networks' names to fits. Pass linear_rivals(fits).")
    if unknown := [name for name in rivals if name not in fits]:
        raise InputError(
            f'There is a rival for "{unknown[0]}", but the networks are {listing(fits)}. Give each '
            "rival under the name of its network."
        )

    def error(fit: Fit) -> float:
        return float(smape(test, fit.one_step(test)).mean())

    rows = []
    for name, rival in rivals.items():
        fit, linear = fits[name], (rival.model.name, error(rival))
        first = fit.model.training.seed
        for seed in range(first, first + seeds):
            rows.append((name, seed, error(fit if seed == first else fit.with_seed(seed)), *linear))
    return pd.DataFrame(rows, columns=SEED_COLUMNS)


def require_networks(fits: object) -> None:
    if not isinstance(fits, Mapping) or not fits:
        raise InputError('Give the fitted networks by name, as in {"DNN": model.fit(train)}.')
    for name, fit in fits.items():
        if not isinstance(fit, NetworkFit):
            raise InputError(
                f'"{name}" is a {type(fit).__name__}, not a fitted network. Pass the result of '
                "fit(train) of ERNN, JRNN, DNN or ARIMAX_DNN."
            )
