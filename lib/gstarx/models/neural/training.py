"""The options that all networks share."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from gstarx.errors import InputError, as_list, require_choice, require_count
from gstarx.models.neural.features import SCALINGS
from gstarx.specification import Specification


@dataclass(frozen=True, kw_only=True)
class Training(Specification):
    """How networks are trained and chosen.

    L-BFGS minimises, on all periods at once and with standardised targets::

        Σ error² + weight_decay · Σ weight²

    The biases are not penalised. The first fit compiles for about 15 seconds; the result is cached
    on disk, if a folder can be written.

    Parameters
    ----------
    validation : int, optional
        The periods at the end of training on which candidates are compared and training stops
        early; by default a sixth of them, and at least 6. The winner is then trained on all
        periods, for as many iterations. With 0 nothing is held out, the closest fit wins, and the
        intervals are too narrow.
    restarts : int, default 5
        How many random starts. The prediction is their mean.
    weight_decay : float, optional
        By default 3 for the recurrent networks and 0.1 for the deep ones, whose logistic units
        need larger weights.
    max_iterations : int, default 200
        The limit for each start. A fit warns if all of a chosen network's were still improving.
    patience : int, default 20
        Stop after this many iterations without a better validation error.
    scalings : str or list of str, default ("standard", "range")
        Candidates for the inputs: to mean 0 and variance 1, or to the range from −1 to 1.
    seed : int, default 0
        Of the random starts.
    workers : int, optional
        Threads; by default all cores. Unless it is 1, a Dask cluster in ``$GSTARX_SCHEDULER``
        does the work. Results depend on neither.
    progress : bool, default False
        Show a progress bar.

    Examples
    --------
    >>> training = gx.Training(validation=12, restarts=2, workers=1)
    >>> fit = gx.ERNN(gx.GSTAR(), hidden=1, training=training).fit(gx.load_tourists())
    >>> fit.selection["scaling"].tolist()
    ['standard', 'range']
    """

    validation: int | None = None
    restarts: int = 5
    weight_decay: float | None = None
    max_iterations: int = 200
    patience: int = 20
    scalings: Sequence[str] = SCALINGS
    seed: int = 0
    workers: int | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        for name, least in (("restarts", 1), ("max_iterations", 1), ("patience", 1), ("seed", 0)):
            require_count(name, getattr(self, name), least)
        if self.validation is not None:
            require_count("validation", self.validation, least=0)
        if self.workers is not None:
            require_count("workers", self.workers)
        decay = 0 if self.weight_decay is None else self.weight_decay
        if not isinstance(decay, Real) or not 0 <= float(decay) < float("inf"):
            raise InputError(f"weight_decay must be a number, 0 or more, but is {decay!r}.")
        scalings = as_list(self.scalings)
        for scaling in scalings or [""]:
            require_choice("scaling", scaling, SCALINGS)
        object.__setattr__(self, "scalings", tuple(dict.fromkeys(scalings)))

    def _decay(self, kind: str) -> float:
        default = 0.1 if kind == "dense" else 3.0
        return default if self.weight_decay is None else self.weight_decay

    def _validation_periods(self, periods: int) -> int:
        return max(periods // 6, 6) if self.validation is None else self.validation


def require_training(training: object) -> None:
    if not isinstance(training, Training):
        raise InputError(f"training is {training!r}. Pass the options as Training(seed=1, …).")
