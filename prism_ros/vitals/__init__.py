"""Traces in, and out one record of every measure for each person and second."""
