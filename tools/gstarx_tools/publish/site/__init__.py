"""The static site: executed notebooks, the manual and the reference, as pages to read."""
