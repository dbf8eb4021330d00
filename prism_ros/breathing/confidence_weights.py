"""The log odds of each way to be wrong. Written by benchmarks/breathing.py."""

WEIGHTS = {
    "noise": {
        "bias": -3.91,
        "explained": -4.01,
        "uneven": 0.0,
        "uneven_depths": 5.49,
        "few": 2.42,
        "faint": 4.17,
        "coherence": -0.61,
        "agreeing": -0.3,
        "short": 0.0,
    },
    "miscount": {
        "bias": -4.7,
        "odd_intervals": 0.46,
        "borderline": 0.5,
        "held": 0.62,
        "rival": 0.54,
        "fast": 0.0,
        "uneven_depths": 0.0,
        "bursts": 0.93,
        "agreeing": -0.77,
        "short": 1.6,
    },
    "ripple": {"bias": -8.35, "slower": 4.13, "fast": 0.0, "faint": 0.42, "explained": -1.73},
    "motion": {
        "bias": -12.29,
        "with_head": 3.73,
        "with_ground": 1.29,
        "removed": 3.96,
        "faint": 6.76,
    },
}
