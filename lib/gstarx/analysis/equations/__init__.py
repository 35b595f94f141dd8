"""Fitted models as equations. They hold symbols only, and a key gives the user's names."""
