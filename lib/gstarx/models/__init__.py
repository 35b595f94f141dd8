"""Model specifications and their estimators. Nothing here reads a file or draws."""
