"""Forecasting series that are observed at several places, at any regular frequency.

The names listed here are the public interface. They are imported on first use, so that a command
or a worker pays only for the libraries that it needs.
"""

import pkgutil

import lazy_loader

_listed, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    # A model's repr must run even if the model is only in the registry.
    if name not in __all__ and name[:1].isupper():
        for info in _listed("MODELS").values():
            if info.source.endswith(f":{name}"):
                return pkgutil.resolve_name(f"gstarx.models.{info.source}")
    return _listed(name)
