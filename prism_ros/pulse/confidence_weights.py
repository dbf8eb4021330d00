"""The log odds of each way to be wrong. Written by benchmarks/fit_confidence.py."""

WEIGHTS = {
    "noise": {
        "bias": -2.7,
        "presence": -0.94,
        "clarity": -0.19,
        "faint": 5.08,
        "near": -0.26,
        "usual_snr": -0.63,
    },
    "miscount": {
        "bias": -1.12,
        "sure": -0.42,
        "usual_sure": -0.36,
        "confirmed": -0.48,
        "near": -0.81,
        "unseen_s": 0.51,
    },
    "light": {
        "bias": -0.37,
        "blood": -1.8,
        "shared": 2.27,
        "strength": 0.81,
        "usual_clarity": -0.6,
        "drift": -3.72,
        "faint": 1.07,
        "loud": 0.17,
        "unseen_s": 0.25,
    },
    "scene": {"bias": -14.33, "shared": 3.1, "flicker": 2.43, "comb": 7.69},
    "motion": {"bias": -12.33, "uneven_cells": 9.23},
    "harmonic": {"bias": -11.25, "slower": 4.74, "half": 4.88, "undertone": 1.26, "unseen_s": 1.16},
    "irregular": {"bias": -7.35, "uneven_beats": 0.66, "rival": 1.88},
    "jump": {"bias": -6.27, "contradicted": 1.71},
    "stopped": {"bias": -4.65, "fading": 2.14, "strength": -1.31, "faint": 4.08},
}
