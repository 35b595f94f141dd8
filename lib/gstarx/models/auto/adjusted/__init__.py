"""Auto with regressors or ignored periods: both are taken out of the data before the usual fit."""
