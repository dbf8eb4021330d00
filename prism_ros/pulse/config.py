"""Settings of the live estimator."""

from __future__ import annotations

from dataclasses import dataclass

from prism_ros.errors import InputError
from prism_ros.settings import Config, setting

MAX_GRID = 32  # values per grid; keeps the search's cost bounded


@dataclass(frozen=True, kw_only=True)
class PulseConfig(Config):
    """How `prism` turns traces into heart rates.

    The range of rates is no setting: a pulse outside a narrowed range would be reported at its
    harmonic.
    """

    min_confidence: float = setting(
        0.9, "Least confidence for the status OK. No confidence exceeds 0.99.", (0.5, 1.0)
    )
    window_s: float = setting(10.0, "Length of trace behind one estimate, in seconds.", (8.0, 20.0))
    history_s: float = setting(
        60.0, "Length of trace that alpha and lambda are chosen from, in seconds.", (20.0, 120.0)
    )
    alphas: tuple[float, ...] = setting(
        (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0),
        "Values of alpha to choose from: blue's share, against red's, in the pulse signal.",
        (-1.0, 1.0),
    )
    lambdas_s3: tuple[float, ...] = setting(
        (0.01, 0.05, 0.1, 0.5, 1.0),
        "Values of lambda to choose from: the baseline's smoothness, in s^3 at 30 fps.",
        (0.005, 10.0),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("alphas", "lambdas_s3"):
            if len(getattr(self, name)) > MAX_GRID:
                raise InputError(f"{name} must have at most {MAX_GRID} values")
