"""Scenes and traces with a known pulse, for the demo and the tests."""
