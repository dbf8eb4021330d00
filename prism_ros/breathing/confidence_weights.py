"""The log odds of each way to be wrong. Written by benchmarks/breathing.py."""

WEIGHTS = {
    "noise": {
        "bias": -2.49,
        "explained": -2.92,
        "uneven": 3.04,
        "uneven_depths": 12.47,
        "few": 2.79,
        "faint": 7.78,
        "coherence": -0.13,
        "agreeing": -0.86,
        "short": 0.0,
    },
    "miscount": {
        "bias": -6.53,
        "odd_intervals": 0.57,
        "borderline": 0.35,
        "held": 0.45,
        "rival": 0.18,
        "fast": 2.94,
        "uneven_depths": 1.56,
        "bursts": 2.77,
        "agreeing": -0.02,
        "short": 1.91,
    },
    "ripple": {"bias": -7.41, "slower": 3.31, "fast": 0.0, "faint": 0.04, "explained": -2.92},
    "rigid": {
        "bias": -17.9,
        "with_head": 4.74,
        "with_ground": 0.0,
        "short": 0.0,
        "explained": 3.68,
    },
    "residue": {
        "bias": -33.6,
        "removed": 13.56,
        "faint": 14.85,
        "with_head": 0.0,
        "with_ground": 1.03,
    },
}
