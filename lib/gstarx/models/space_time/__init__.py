"""Space-time autoregressions: spatial weights, their lagged terms, and system estimators."""
