"""The log odds of each way to be wrong. Written by benchmarks/breathing.py."""

WEIGHTS = {
    "noise": {
        "bias": -2.65,
        "explained": -4.49,
        "uneven": 0.69,
        "uneven_depths": 6.89,
        "few": 2.69,
        "faint": 6.01,
        "coherence": -0.46,
        "agreeing": -0.77,
        "short": 0.0,
    },
    "miscount": {
        "bias": -6.2,
        "odd_intervals": 0.58,
        "borderline": 0.29,
        "held": 0.32,
        "rival": 0.28,
        "fast": 2.45,
        "uneven_depths": 1.23,
        "bursts": 2.66,
        "agreeing": -0.14,
        "short": 1.93,
    },
    "ripple": {"bias": -7.3, "slower": 3.64, "fast": 0.0, "faint": 0.0, "explained": -1.58},
    "motion": {
        "bias": -19.15,
        "with_head": 3.77,
        "with_ground": 0.43,
        "removed": 3.7,
        "faint": 6.08,
        "short": 1.64,
        "explained": 3.73,
    },
}
