"""GSARIMA: seasonal ARIMA models for counts."""
