"""What the chapters show: figures, tables, and sentences computed from the results."""
