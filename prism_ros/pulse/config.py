"""Settings of the live estimator."""

from __future__ import annotations

from dataclasses import dataclass

from prism_ros.errors import InputError
from prism_ros.settings import Config, setting


@dataclass(frozen=True, kw_only=True)
class PulseConfig(Config):
    """How `prism` turns traces into heart rates."""

    min_confidence: float = setting(0.9, "Least confidence for the status OK.", (0.5, 1.0))
    window_s: float = setting(10.0, "Length of trace behind one estimate, in seconds.", (6.0, 30.0))
    min_bpm: float = setting(30.0, "Lowest heart rate looked for.", (30.0, 100.0))
    max_bpm: float = setting(220.0, "Highest heart rate looked for.", (100.0, 240.0))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_bpm < 2 * self.min_bpm:
            raise InputError(f"max_bpm must be at least twice min_bpm, not {self.max_bpm:g}")
