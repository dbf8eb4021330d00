"""The log odds of each way to be wrong. Written by benchmarks/fit_confidence.py."""

WEIGHTS = {
    "noise": {
        "bias": -2.95,
        "presence": -0.87,
        "clarity": -0.17,
        "faint": 4.68,
        "near": -0.29,
        "usual_snr": -0.64,
    },
    "miscount": {
        "bias": -1.28,
        "sure": -0.43,
        "usual_sure": -0.31,
        "confirmed": -0.46,
        "near": -0.82,
        "unseen_s": 0.48,
    },
    "light": {
        "bias": -0.72,
        "blood": -1.74,
        "shared": 2.07,
        "strength": 0.79,
        "usual_clarity": -0.58,
        "drift": -3.67,
        "faint": 0.96,
        "loud": 0.41,
        "unseen_s": 0.21,
    },
    "scene": {"bias": -13.99, "shared": 2.92, "flicker": 2.38, "comb": 7.15},
    "motion": {"bias": -12.03, "uneven_cells": 8.73},
    "harmonic": {"bias": -11.14, "slower": 4.69, "half": 4.83, "undertone": 1.2, "unseen_s": 1.15},
    "irregular": {"bias": -7.23, "uneven_beats": 0.67, "rival": 1.84},
    "jump": {"bias": -6.28, "contradicted": 1.72},
    "stopped": {"bias": -4.8, "fading": 2.06, "strength": -1.28, "faint": 3.66},
}
