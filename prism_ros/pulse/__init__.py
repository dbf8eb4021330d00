"""Colour traces in, heart rates out. Needs NumPy and SciPy only."""
