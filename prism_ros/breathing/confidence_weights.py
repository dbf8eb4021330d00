"""The log odds of each way to be wrong. Written by benchmarks/breathing.py."""

WEIGHTS = {
    "noise": {
        "bias": -1.41,
        "explained": -2.82,
        "uneven": 2.75,
        "uneven_depths": 12.18,
        "few": 2.74,
        "faint": 5.79,
        "coherence": -0.53,
        "agreeing": -0.98,
        "short": 0.0,
    },
    "miscount": {
        "bias": -6.65,
        "odd_intervals": 0.56,
        "borderline": 0.33,
        "held": 0.31,
        "rival": 0.35,
        "fast": 3.0,
        "uneven_depths": 0.5,
        "bursts": 2.96,
        "agreeing": 0.0,
        "short": 1.91,
    },
    "ripple": {"bias": -7.17, "slower": 3.28, "fast": 0.0, "faint": 0.04, "explained": -2.93},
    "motion": {
        "bias": -19.96,
        "with_head": 3.73,
        "with_ground": 0.48,
        "removed": 3.73,
        "faint": 6.15,
        "short": 1.47,
        "explained": 4.08,
    },
}
