"""Choosing a linear model anew: its transform, differences, regressors and lags."""
