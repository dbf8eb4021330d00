"""Readers of videos, bags, trace CSVs and data sets."""
