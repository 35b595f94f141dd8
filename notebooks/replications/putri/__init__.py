"""Putri (2020): ARIMAX, a deep network and their hybrid, for banknote flows in East Java."""
