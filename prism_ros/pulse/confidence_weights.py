"""The log odds of each way to be wrong. Written by benchmarks/fit_confidence.py."""

WEIGHTS = {
    "noise": {
        "bias": -3.57,
        "presence": -0.92,
        "clarity": -0.19,
        "faint": 5.56,
        "near": -0.22,
        "usual_snr": -0.73,
    },
    "miscount": {
        "bias": -2.32,
        "sure": -0.44,
        "confirmed": -0.49,
        "near": -0.87,
        "usual_near": -0.2,
        "unseen_s": 0.5,
    },
    "light": {
        "bias": -1.99,
        "blood": -1.66,
        "shared": 2.15,
        "usual_strength": 1.02,
        "usual_clarity": -0.71,
        "drift": -3.11,
        "faint": 0.86,
        "unseen_s": 0.41,
    },
    "scene": {"bias": -14.04, "shared": 3.05, "flicker": 2.4, "comb": 7.04},
    "motion": {"bias": -13.06, "uneven_cells": 2.25},
    "harmonic": {"bias": -9.71, "slower": 5.77, "half": 3.23, "undertone": 1.03, "unseen_s": 1.12},
    "irregular": {
        "bias": -2.85,
        "uneven_beats": 0.08,
        "usual_uneven_beats": 0.36,
        "rival": 0.55,
        "unexplained": 3.56,
        "sure": -0.65,
        "usual_near": -0.61,
    },
    "jump": {"bias": -6.28, "contradicted": 1.76},
    "stopped": {"bias": -5.1, "fading": 1.92, "strength": -1.0, "faint": 3.57},
}
