"""The Monte Carlo experiments of chapter 8, with their figures and sentences."""
