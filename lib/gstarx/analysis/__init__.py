"""Description, screening, diagnostics and scoring. Everything takes panels and returns tables."""
