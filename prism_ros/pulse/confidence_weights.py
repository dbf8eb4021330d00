"""The log odds of each way to be wrong. Written by benchmarks/fit_confidence.py."""

WEIGHTS = {
    "noise": {
        "bias": -2.98,
        "presence": -0.84,
        "clarity": -0.25,
        "faint": 5.56,
        "near": 0.0,
        "usual_snr": -0.6,
    },
    "miscount": {
        "bias": -0.69,
        "sure": -0.32,
        "usual_sure": -0.5,
        "confirmed": -0.43,
        "near": -0.92,
        "unseen_s": 0.43,
    },
    "light": {
        "bias": -0.05,
        "blood": -1.82,
        "shared": 2.19,
        "strength": 0.82,
        "usual_clarity": -0.63,
        "drift": -3.91,
        "faint": 0.76,
        "loud": 0.05,
        "unseen_s": 0.23,
    },
    "scene": {"bias": -14.3, "shared": 3.16, "flicker": 2.53, "comb": 7.54},
    "motion": {"bias": -10.58, "uneven_cells": 6.57},
    "harmonic": {"bias": -10.81, "slower": 4.61, "half": 4.56, "undertone": 1.16, "unseen_s": 1.11},
    "irregular": {"bias": -6.85, "uneven_beats": 0.64, "rival": 1.66},
    "jump": {"bias": -6.39, "contradicted": 1.8},
    "stopped": {"bias": -5.28, "fading": 2.23, "strength": -1.51, "faint": 2.24},
}
