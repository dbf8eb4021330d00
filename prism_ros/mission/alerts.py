"""The findings that ask for a medic's attention. They are no triage category."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from prism_ros.breathing.result import BreathingStatus
from prism_ros.errors import InputError
from prism_ros.mission.visits import Finding
from prism_ros.settings import Config, setting
from prism_ros.vitals.measures import MEASURES, PULSE, Measure, is_ok, measure_of
from prism_ros.vitals.words import explain, is_alarming


@dataclass(frozen=True, kw_only=True)
class Limits(Config):
    """The defaults are for adults."""

    min_bpm: float = setting(50.0, "A slower heart rate stands out.", (0.0, 300.0))
    max_bpm: float = setting(120.0, "A faster heart rate stands out.", (0.0, 300.0))
    min_breaths_per_min: float = setting(10.0, "Slower breathing stands out.", (0.0, 100.0))
    max_breaths_per_min: float = setting(30.0, "Faster breathing stands out.", (0.0, 100.0))

    def __post_init__(self) -> None:
        super().__post_init__()
        for unit in ("bpm", "breaths_per_min"):
            if getattr(self, f"min_{unit}") >= getattr(self, f"max_{unit}"):
                raise InputError(f"min_{unit} must be below max_{unit}")

    def __str__(self) -> str:
        return " or ".join("{:g} to {:g} ".format(*self.of(m)) + m.unit for m in MEASURES)

    def of(self, measure: Measure) -> tuple[float, float]:
        if measure is PULSE:
            return self.min_bpm, self.max_bpm
        return self.min_breaths_per_min, self.max_breaths_per_min


class Alert(NamedTuple):
    text: str
    grave: bool = False  # it comes before any number of the others


def alert_of(finding: Finding | None, limits: Limits) -> Alert | None:
    if finding is None:
        return None
    status, measure = finding.status, measure_of(finding.status)
    if is_alarming(status):
        return Alert(explain(status).cause, grave=status is BreathingStatus.BREATHS_STOPPED)
    if not is_ok(status):
        return None
    (low, high), shown = limits.of(measure), round(finding.rate)
    if shown < low:
        return Alert(f"{measure.name} under {low:g}")
    return Alert(f"{measure.name} over {high:g}") if shown > high else None
