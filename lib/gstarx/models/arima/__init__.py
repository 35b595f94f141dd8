"""A regression with ARIMA errors, one series at a time."""
