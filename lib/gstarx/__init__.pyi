from . import plot
from .analysis.backtesting import Backtest, backtest
from .analysis.box_cox import box_cox_lambda, box_cox_profile
from .analysis.correlation import acf, mccf, mpccf, pacf, sign_schematic
from .analysis.counterfactual import Impact, impact
from .analysis.description import (
    describe,
    location_correlations,
    relative_to_level,
    seasonal_profile,
    yearly_totals,
)
from .analysis.diagnostics import adf, box_pierce, kolmogorov_smirnov, ljung_box, residual_tests
from .analysis.equations.by_series import equation, equations
from .analysis.equations.formula import Equation, save_equations
from .analysis.equations.matrices import matrix_form
from .analysis.error_measures import mape, mase, rmse, score, smape
from .analysis.heterogeneity import gini, homogeneity_test
from .analysis.holiday_description import holiday_effects, holiday_profile
from .analysis.linearity import terasvirta
from .analysis.model_ranking import rank_models
from .analysis.multivariate import breusch_pagan, mahalanobis_normality, portmanteau
from .analysis.network_comparison import compare_seeds, linear_rivals
from .analysis.origins import backtest_origins
from .analysis.panel_forecast import PanelForecast, forecast_panel
from .analysis.planning_forecasts import forecast_each, holiday_peaks
from .analysis.prewhitening import prewhitened_ccf, suggest_lags
from .analysis.record_values import beyond_record
from .analysis.refitting import fit_each
from .analysis.repair import fill_gaps, replace_suspect
from .analysis.scoring import accuracy, predict_test
from .analysis.screening import screen
from .analysis.shock_search import find_interventions
from .analysis.significance import diebold_mariano
from .analysis.simes import simes_test
from .analysis.simulation import VARProcess
from .analysis.space_time_correlation import stacf, stpacf
from .analysis.spans import common_span, within_holiday_dates
from .analysis.spatial import morans_i
from .analysis.stepwise_selection import Selection, stepwise
from .analysis.system_checks import system_tests
from .analysis.unit_effects import effects
from .analysis.variants import Variants, criterion_differences, fit_variants
from .analysis.working_errors import one_step_errors
from .data.aggregation import aggregate
from .data.bank import load_bank_flows, read_bank_file
from .data.calendars import Calendar
from .data.download import DownloadError, fetch_bank_file
from .data.holiday import Holiday
from .data.holiday_file import read_holidays
from .data.long_form import from_long, to_long
from .data.masks import mark_cells
from .data.panel import as_panel, split
from .data.period_labels import as_month
from .data.places import read_coordinates, read_distances
from .data.reading.reader import Reading, read_files, read_panel
from .data.selection import select
from .data.shapes import read_shapes
from .data.tourists import load_tourists
from .errors import (
    ConvergenceError,
    EstimatedMonthsWarning,
    GstarxError,
    GstarxWarning,
    InputError,
    LeftOutWarning,
)
from .models.arima.arimax import ARIMAX, ARIMAXFit
from .models.arima.order import ARIMAOrder
from .models.auto.auto_fit import AutoFit
from .models.auto.model import Auto
from .models.base import Fit, Model
from .models.baselines.ets import ETS, ETSFit
from .models.baselines.naive import SeasonalNaive
from .models.baselines.var import VAR, VARFit
from .models.counts.gsarima import GSARIMA, GSARIMAX
from .models.counts.gsarima_fit import GSARIMAFit
from .models.defaults import choose_regression, space_time_options
from .models.integrated import GSTARIMA, GSTARIMAX, STARIMA, STARIMAX
from .models.neural.deep import ARIMAX_DNN, DNN
from .models.neural.network_fit import NetworkFit
from .models.neural.recurrent import ERNN, JRNN
from .models.neural.training import Training
from .models.paths import Paths
from .models.registry import MODELS, ModelInfo
from .models.regression.exogenous import Exogenous
from .models.regression.holiday_weeks import HolidayWeeks
from .models.regression.interventions import Pulse, Step
from .models.regression.regimes import Regimes
from .models.regression.regression_fit import RegressionFit
from .models.regression.regressors import Intercept, Regressor, Trend
from .models.regression.seasons import Fourier, Months, Season
from .models.regression.transforms import BoxCox, Power
from .models.regression.tsr import TSR
from .models.regression.windows import HolidayWindows, WorkingDays
from .models.repaired.repaired_model import Repair, Repaired
from .models.space_time.given_weights import InverseDistance, WeightMatrix
from .models.space_time.gstar import GSTAR, GSTARX, MGSTAR, MGSTARX, STAR
from .models.space_time.neighbour_weights import Neighbours
from .models.space_time.space_time_fit import SpaceTimeFit
from .models.space_time.weights import CrossCorrelation, Uniform, Weights
from .parallel import ClusterError

__all__ = [
    "ARIMAX",
    "ARIMAX_DNN",
    "DNN",
    "ERNN",
    "ETS",
    "GSARIMA",
    "GSARIMAX",
    "GSTAR",
    "GSTARIMA",
    "GSTARIMAX",
    "GSTARX",
    "JRNN",
    "MGSTAR",
    "MGSTARX",
    "MODELS",
    "STAR",
    "STARIMA",
    "STARIMAX",
    "TSR",
    "VAR",
    "ARIMAOrder",
    "ARIMAXFit",
    "Auto",
    "AutoFit",
    "Backtest",
    "BoxCox",
    "Calendar",
    "ClusterError",
    "ConvergenceError",
    "CrossCorrelation",
    "DownloadError",
    "ETSFit",
    "Equation",
    "EstimatedMonthsWarning",
    "Exogenous",
    "Fit",
    "Fourier",
    "GSARIMAFit",
    "GstarxError",
    "GstarxWarning",
    "Holiday",
    "HolidayWeeks",
    "HolidayWindows",
    "Impact",
    "InputError",
    "Intercept",
    "InverseDistance",
    "LeftOutWarning",
    "Model",
    "ModelInfo",
    "Months",
    "Neighbours",
    "NetworkFit",
    "PanelForecast",
    "Paths",
    "Power",
    "Pulse",
    "Reading",
    "Regimes",
    "RegressionFit",
    "Regressor",
    "Repair",
    "Repaired",
    "Season",
    "SeasonalNaive",
    "Selection",
    "SpaceTimeFit",
    "Step",
    "Training",
    "Trend",
    "Uniform",
    "VARFit",
    "VARProcess",
    "Variants",
    "WeightMatrix",
    "Weights",
    "WorkingDays",
    "accuracy",
    "acf",
    "adf",
    "aggregate",
    "as_month",
    "as_panel",
    "backtest",
    "backtest_origins",
    "beyond_record",
    "box_cox_lambda",
    "box_cox_profile",
    "box_pierce",
    "breusch_pagan",
    "choose_regression",
    "common_span",
    "compare_seeds",
    "criterion_differences",
    "describe",
    "diebold_mariano",
    "effects",
    "equation",
    "equations",
    "fetch_bank_file",
    "fill_gaps",
    "find_interventions",
    "fit_each",
    "fit_variants",
    "forecast_each",
    "forecast_panel",
    "from_long",
    "gini",
    "holiday_effects",
    "holiday_peaks",
    "holiday_profile",
    "homogeneity_test",
    "impact",
    "kolmogorov_smirnov",
    "linear_rivals",
    "ljung_box",
    "load_bank_flows",
    "load_tourists",
    "location_correlations",
    "mahalanobis_normality",
    "mape",
    "mark_cells",
    "mase",
    "matrix_form",
    "mccf",
    "morans_i",
    "mpccf",
    "one_step_errors",
    "pacf",
    "plot",
    "portmanteau",
    "predict_test",
    "prewhitened_ccf",
    "rank_models",
    "read_bank_file",
    "read_coordinates",
    "read_distances",
    "read_files",
    "read_holidays",
    "read_panel",
    "read_shapes",
    "relative_to_level",
    "replace_suspect",
    "residual_tests",
    "rmse",
    "save_equations",
    "score",
    "screen",
    "seasonal_profile",
    "select",
    "sign_schematic",
    "simes_test",
    "smape",
    "space_time_options",
    "split",
    "stacf",
    "stepwise",
    "stpacf",
    "suggest_lags",
    "system_tests",
    "terasvirta",
    "to_long",
    "within_holiday_dates",
    "yearly_totals",
]
