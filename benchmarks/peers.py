"""Other packages' forecasts. They do not change with our code, so they are kept on disk."""

import functools
import hashlib
import importlib.metadata
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

LEVELS = [80, 95]
CHRONOS = "Chronos-2"
CACHE = Path(__file__).parent / ".cache"
_STATSFORECAST = {"AutoETS": "AutoETS", "AutoTheta": "AutoTheta", "Seasonal naive": "SeasonalNaive"}
_COLUMNS = ["mean", "lo-80", "hi-80", "lo-95", "hi-95"]
_QUANTILES = [0.5, 0.1, 0.9, 0.025, 0.975]


@functools.cache
def _chronos() -> Any:
    import torch
    from chronos import Chronos2Pipeline

    torch.set_num_threads(1)
    return Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")


def available() -> list[str]:
    """The peers' names. The pretrained one needs a download, and is left out if that fails."""
    try:
        _chronos()
    except (ImportError, OSError) as error:
        print(f"{CHRONOS} is left out, since it cannot be loaded: {error}", file=sys.stderr)
        return list(_STATSFORECAST)
    return [CHRONOS, *_STATSFORECAST]


def forecast(peer: str, train: Sequence[np.ndarray], season: int, horizon: int) -> np.ndarray:
    """The forecast, then the lower and upper bound of each level, by series by steps."""
    if peer == CHRONOS:
        quantiles, _ = _chronos().predict_quantiles(list(train), horizon, _QUANTILES, batch_size=32)
        return np.concatenate(quantiles).transpose(2, 0, 1).astype(float)
    from statsforecast import models

    model = getattr(models, _STATSFORECAST[peer])(season_length=season)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = [model.forecast(values, horizon, level=LEVELS) for values in train]
    return np.array([[result[column] for result in results] for column in _COLUMNS])


def kept_forecast(peer: str, train: Sequence[np.ndarray], season: int, horizon: int) -> np.ndarray:
    """The same, computed once for these data and this version of the peer's package."""
    package = "chronos-forecasting" if peer == CHRONOS else "statsforecast"
    version = importlib.metadata.version(package)
    key = repr((peer, version, season, horizon, [values.tolist() for values in train]))
    path = CACHE / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.npy"
    if not path.exists():
        result = forecast(peer, train, season, horizon)
        CACHE.mkdir(exist_ok=True)
        np.save(path, result)
    return np.load(path)
