"""The options that all networks share."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from gstarx.errors import InputError, as_list, require_choice, require_count
from gstarx.models.neural.features import SCALINGS


@dataclass(frozen=True, kw_only=True)
class Training:
    """How networks are trained and chosen: by L-BFGS, on Σ error² + weight_decay·Σ weight².

    validation: the months at the end of training on which candidates are compared and training
        stops early; by default a sixth of them. The winner is then trained on all months, for as
        many iterations. With 0 nothing is held out, and the closest fit wins, as in the theses.
    restarts: how many random starts; the prediction is their mean.
    weight_decay: by default 3 for the recurrent networks and 0.1 for the deep ones, whose
        logistic units need larger weights.
    patience: stop after this many iterations without a better validation error.
    scalings: candidates for the inputs, "standard" or "range". Targets are always standardised.
    workers: threads, or None for all cores. Unless it is 1, a Dask cluster in $GSTARX_SCHEDULER
        does the work. Results depend on neither.
    progress: show a progress bar.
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
        least = {"restarts": 1, "max_iterations": 1, "patience": 1, "seed": 0}
        least |= {
            k: v for k, v in (("validation", 0), ("workers", 1)) if getattr(self, k) is not None
        }
        for name, minimum in least.items():
            require_count(name, getattr(self, name), minimum)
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

    def _tail(self, months: int) -> int:
        return max(months // 6, 6) if self.validation is None else self.validation


def require_training(training: object) -> None:
    if not isinstance(training, Training):
        raise InputError(f"training is {training!r}. Pass the options as Training(seed=1, …).")
