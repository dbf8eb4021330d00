"""The log odds of each way to be wrong. Written by benchmarks/breathing.py."""

WEIGHTS = {
    "noise": {
        "bias": -2.26,
        "explained": -4.24,
        "uneven": 0.23,
        "uneven_depths": 4.95,
        "few": 2.08,
        "faint": 5.21,
        "coherence": -0.68,
        "agreeing": -0.45,
        "short": 0.0,
    },
    "miscount": {
        "bias": -4.86,
        "odd_intervals": 0.54,
        "borderline": 0.44,
        "held": 0.75,
        "rival": 0.52,
        "fast": 1.09,
        "uneven_depths": 0.0,
        "bursts": 1.59,
        "agreeing": -0.62,
        "short": 2.34,
    },
    "ripple": {"bias": -7.77, "slower": 3.53, "fast": 0.0, "faint": 0.34, "explained": -1.84},
    "motion": {
        "bias": -12.38,
        "with_head": 3.8,
        "with_ground": 1.42,
        "removed": 4.38,
        "faint": 5.44,
    },
}
