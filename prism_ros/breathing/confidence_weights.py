"""The log odds of each way to be wrong. Written by benchmarks/breathing.py."""

WEIGHTS = {
    "noise": {
        "bias": 6.38,
        "explained": -1.98,
        "uneven": 5.35,
        "uneven_depths": 12.9,
        "few": 1.59,
        "faint": 0.1,
        "coherence": -1.64,
    },
    "scene": {"bias": -5.95, "shared": 28.88},
    "hand": {"bias": -5.92, "torn": 29.5},
    "camera": {"bias": -11.71, "rigid": 16.91, "few": 2.24},
    "miscount": {
        "bias": -4.62,
        "odd_intervals": 1.02,
        "borderline": 0.13,
        "fast": 1.28,
        "bursts": 0.58,
        "agreeing": -1.19,
        "short": 3.56,
    },
    "ripple": {"bias": -3.55, "slower": 1.91, "faint": 3.66, "explained": -2.94},
}
