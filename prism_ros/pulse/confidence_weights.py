"""The log odds of each way to be wrong. Written by benchmarks/fit_confidence.py."""

WEIGHTS = {
    "noise": {"bias": -2.17, "presence": -0.74, "clarity": -0.16, "faint": 3.41, "near": -0.43, "usual_snr": -0.61},
    "miscount": {"bias": -3.09, "sure": -0.48, "confirmed": -0.43, "off": 1.06, "usual_sure": -0.98, "unsteady": 0.26, "weakest": -0.47},
    "light": {"bias": -0.04, "blood": -1.56, "shared": 2.06, "strength": 0.46, "usual_clarity": -0.48, "drift": -2.44},
    "shared": {"bias": -8.87, "shared": 4.39, "flicker": 2.76},
    "motion": {"bias": -11.22, "uneven_cells": 8.38},
    "harmonic": {"bias": -10.16, "slower": 4.76, "half": 3.98, "undertone": 0.61, "unseen_s": 1.0},
    "irregular": {"bias": -7.89, "uneven_beats": 0.73, "rival": 1.58},
    "jump": {"bias": -9.16, "contradicted": 2.3, "dip": 1.3},
    "stopped": {"bias": -5.18, "fading": 2.2, "strength": -1.66, "faint": 3.01},
    "loud": {"bias": -8.92, "loud": 6.84},
}
