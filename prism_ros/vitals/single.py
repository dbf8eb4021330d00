"""Monitors of one measure, which give its bare estimates in place of records."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Generic, TypeVar

from prism_ros.breathing.result import Breathing
from prism_ros.pulse.config import PulseConfig
from prism_ros.pulse.result import Estimate
from prism_ros.trace import TraceFrame
from prism_ros.vitals.measures import BREATHING, PULSE, Measure
from prism_ros.vitals.monitor import monitor_of

E = TypeVar("E")


class SingleMonitor(Generic[E]):
    """Its methods are those of a `VitalsMonitor`."""

    def __init__(self, measure: Measure, config: PulseConfig) -> None:
        self._key, self._monitor = measure.key, monitor_of([measure], config)

    @property
    def face_count(self) -> int:
        return self._monitor.face_count

    def reset(self) -> None:
        self._monitor.reset()

    def lose_all(self) -> list[E]:
        return [getattr(record, self._key) for record in self._monitor.lose_all()]

    def push(self, frame: TraceFrame) -> list[E]:
        return [getattr(record, self._key) for record in self._monitor.push(frame)]

    def push_all(self, frames: Iterable[TraceFrame]) -> list[E]:
        return [estimate for frame in frames for estimate in self.push(frame)]


class PulseMonitor(SingleMonitor[Estimate]):
    """Gives one heart rate for each face and second."""

    def __init__(self, config: PulseConfig | None = None) -> None:
        super().__init__(PULSE, config or PulseConfig())

    @property
    def config(self) -> PulseConfig:
        return self._monitor.config

    @config.setter
    def config(self, config: PulseConfig) -> None:
        self._monitor.config = config


class BreathingMonitor(SingleMonitor[Breathing]):
    """Gives one breathing rate for each second of everybody whose chest is sampled."""

    def __init__(self, min_confidence: float = PulseConfig.min_confidence) -> None:
        super().__init__(BREATHING, PulseConfig(min_confidence=min_confidence))

    @property
    def min_confidence(self) -> float:
        return self._monitor.config.min_confidence

    @min_confidence.setter
    def min_confidence(self, value: float) -> None:
        self._monitor.config = replace(self._monitor.config, min_confidence=value)
