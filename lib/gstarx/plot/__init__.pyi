from .architectures import architecture
from .correlograms import acf, correlogram, mccf, mpccf, pacf
from .cross_correlations import prewhitened_ccf
from .distributions import histogram, qq
from .fan_chart import forecast
from .forecasts import components
from .gains_by_series import gains
from .holiday_plots import holiday_effects
from .impact_chart import impact
from .location_map import locations
from .neighbours import correlations, lag_coefficients, weights
from .networks import learning_curves, network_sizes, seeds
from .patterns import box_cox, season, yearly_totals
from .scores import accuracy, coverage, ranking
from .space_time_correlograms import stacf, stpacf
from .style import use_style
from .time_series import against_actual, series
from .value_map import by_place

__all__ = [
    "accuracy",
    "acf",
    "against_actual",
    "architecture",
    "box_cox",
    "by_place",
    "components",
    "correlations",
    "correlogram",
    "coverage",
    "forecast",
    "gains",
    "histogram",
    "holiday_effects",
    "impact",
    "lag_coefficients",
    "learning_curves",
    "locations",
    "mccf",
    "mpccf",
    "network_sizes",
    "pacf",
    "prewhitened_ccf",
    "qq",
    "ranking",
    "season",
    "seeds",
    "series",
    "stacf",
    "stpacf",
    "use_style",
    "weights",
    "yearly_totals",
]
