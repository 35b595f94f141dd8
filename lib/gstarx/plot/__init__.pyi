from .fan_chart import forecast
from .style import use_style

__all__ = ["forecast", "use_style"]
