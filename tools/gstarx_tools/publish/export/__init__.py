"""Figures, tables and equations as files for a thesis or a report."""
