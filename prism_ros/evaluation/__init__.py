"""Scores of methods against contact references: metrics, tables and plots."""
