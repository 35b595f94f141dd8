"""Wulandari (2017): GSARIMA for counts."""
