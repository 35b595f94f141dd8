"""Panels, file readers, the download and holiday dates."""
