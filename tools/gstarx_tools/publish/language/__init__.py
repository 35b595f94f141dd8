"""Exported figures and tables in English or Indonesian."""
