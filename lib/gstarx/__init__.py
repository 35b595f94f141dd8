"""Forecasting monthly series that are observed at several places and driven by a moving holiday.

The names listed here are the public interface. They are imported on first use, so that a command
or a worker pays only for the libraries that it needs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
