"""The log odds of each way to be wrong. Written by benchmarks/breathing.py."""

WEIGHTS = {
    "noise": {
        "bias": 1.19,
        "explained": -1.65,
        "uneven": 3.31,
        "uneven_depths": 15.33,
        "few": 2.99,
        "faint": 0.43,
        "coherence": -2.52,
    },
    "sway": {"bias": 4.87, "swayed": 2.66, "explained": -1.61, "uneven": 5.56},
    "wind": {"bias": -5.48, "warped": 35.55},
    "hand": {"bias": -5.7, "torn": 32.08},
    "camera": {"bias": -14.26, "rigid": 21.2, "few": 2.42},
    "miscount": {
        "bias": -4.55,
        "odd_intervals": 0.97,
        "borderline": 0.34,
        "fast": 1.13,
        "bursts": 0.65,
        "agreeing": -1.06,
        "short": 3.2,
    },
    "harmonic": {"bias": -3.76, "slower": 1.98, "faint": 4.77, "explained": -3.07},
}
