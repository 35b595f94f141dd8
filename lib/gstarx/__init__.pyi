from .analysis.backtesting import Backtest, backtest
from .analysis.box_cox import box_cox_lambda
from .analysis.correlation import acf, mccf, mpccf, pacf
from .analysis.diagnostics import adf, kolmogorov_smirnov, ljung_box
from .analysis.linearity import terasvirta
from .analysis.multivariate import breusch_pagan, mahalanobis_normality, portmanteau
from .analysis.repair import replace_suspect
from .analysis.scoring import mape, mase, rmse, score, smape
from .analysis.screening import screen
from .analysis.selection import stepwise
from .analysis.significance import diebold_mariano
from .analysis.simulation import VARProcess
from .analysis.spatial import morans_i
from .data.bank import load_bank_flows
from .data.holiday import Holiday
from .data.holiday_file import read_holidays
from .data.panel import as_panel, split
from .data.reading.reader import read_panel
from .errors import ConvergenceError, GstarxError, GstarxWarning, InputError
from .models.arima.arimax import ARIMAX
from .models.arima.order import ARIMAOrder
from .models.auto.model import Auto
from .models.base import Fit, Model
from .models.baselines.ets import ETS
from .models.baselines.naive import SeasonalNaive
from .models.baselines.var import VAR
from .models.counts.gsarima import GSARIMA, GSARIMAX
from .models.neural.deep import ARIMAX_DNN, DNN
from .models.neural.recurrent import ERNN, JRNN
from .models.neural.training import Training
from .models.paths import Paths
from .models.regression.regressors import Exogenous, HolidayWeeks, Intercept, Months, Regimes, Trend
from .models.regression.transforms import BoxCox, Power
from .models.regression.tsr import TSR
from .models.regression.windows import HolidayWindows, WorkingDays
from .models.space_time.gstar import GSTAR, GSTARX, MGSTAR, MGSTARX, STAR
from .models.space_time.weights import (
    CrossCorrelation,
    InverseDistance,
    Neighbours,
    Uniform,
    WeightMatrix,
)

__all__ = [
    "ARIMAX",
    "ARIMAX_DNN",
    "DNN",
    "ERNN",
    "ETS",
    "GSARIMA",
    "GSARIMAX",
    "GSTAR",
    "GSTARX",
    "JRNN",
    "MGSTAR",
    "MGSTARX",
    "STAR",
    "TSR",
    "VAR",
    "ARIMAOrder",
    "Auto",
    "Backtest",
    "BoxCox",
    "ConvergenceError",
    "CrossCorrelation",
    "Exogenous",
    "Fit",
    "GstarxError",
    "GstarxWarning",
    "Holiday",
    "HolidayWeeks",
    "HolidayWindows",
    "InputError",
    "Intercept",
    "InverseDistance",
    "Model",
    "Months",
    "Neighbours",
    "Paths",
    "Power",
    "Regimes",
    "SeasonalNaive",
    "Training",
    "Trend",
    "Uniform",
    "VARProcess",
    "WeightMatrix",
    "WorkingDays",
    "acf",
    "adf",
    "as_panel",
    "backtest",
    "box_cox_lambda",
    "breusch_pagan",
    "diebold_mariano",
    "kolmogorov_smirnov",
    "ljung_box",
    "load_bank_flows",
    "mahalanobis_normality",
    "mape",
    "mase",
    "mccf",
    "morans_i",
    "mpccf",
    "pacf",
    "portmanteau",
    "read_holidays",
    "read_panel",
    "replace_suspect",
    "rmse",
    "score",
    "screen",
    "smape",
    "split",
    "stepwise",
    "terasvirta",
]
