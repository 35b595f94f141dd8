"""Calendar regressors, transforms and the regression on which the other models build."""
