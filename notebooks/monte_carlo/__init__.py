"""Chapter 8's sentences and tables, and the loop that shares its replications among the cores."""
