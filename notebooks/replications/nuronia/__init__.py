"""Nuronia (2019): GSTAR by maximum likelihood, on the price indices of three cities."""
