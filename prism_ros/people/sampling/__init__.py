"""Sampling: from a person's regions to numbers. No pixel goes further."""
