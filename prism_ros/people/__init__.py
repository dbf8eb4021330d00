"""Frames in, traces out: finding people, following them and sampling their regions."""
