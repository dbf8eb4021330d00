"""The log odds of each way to be wrong. Written by benchmarks/fit_confidence.py."""

WEIGHTS = {
    "noise": {
        "bias": -2.72,
        "presence": -0.85,
        "clarity": -0.18,
        "faint": 4.83,
        "near": -0.28,
        "usual_snr": -0.63,
    },
    "miscount": {
        "bias": -0.96,
        "sure": -0.43,
        "usual_sure": -0.36,
        "confirmed": -0.45,
        "near": -0.78,
        "unseen_s": 0.47,
    },
    "light": {
        "bias": -0.48,
        "blood": -1.74,
        "shared": 2.03,
        "strength": 0.79,
        "usual_clarity": -0.58,
        "drift": -3.7,
        "faint": 0.95,
        "loud": 0.43,
        "unseen_s": 0.2,
    },
    "scene": {"bias": -13.7, "shared": 2.93, "flicker": 2.39, "comb": 7.0},
    "motion": {"bias": -11.51, "uneven_cells": 8.32},
    "harmonic": {"bias": -10.79, "slower": 4.63, "half": 4.76, "undertone": 1.08, "unseen_s": 1.13},
    "irregular": {"bias": -6.98, "uneven_beats": 0.66, "rival": 1.84},
    "jump": {"bias": -6.07, "contradicted": 1.71},
    "stopped": {"bias": -4.99, "fading": 2.02, "strength": -1.27, "faint": 2.8},
}
