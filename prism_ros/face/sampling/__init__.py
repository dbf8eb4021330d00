"""Sampling: from followed faces to numbers. No pixel goes further."""
