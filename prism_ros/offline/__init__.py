"""Whole recordings in, results out: what `prism estimate` and the Python API share."""
