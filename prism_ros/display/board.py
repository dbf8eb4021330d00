"""What the page shows. Everything on it expires unless it is posted again."""

from __future__ import annotations

import base64
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from math import isfinite
from typing import Any

from prism_ros.trace import IDS_PER_RUN
from prism_ros.vitals.measures import PULSE, AnyStatus, Measure, is_ok, measure_of, raw_rate
from prism_ros.vitals.record import Vitals
from prism_ros.vitals.words import NOTICE, explain

RATE_LIFE_S = 1.7  # rates come every second, and a stale one must be gone within two
PICTURE_LIFE_S = 0.8  # its overlay shows rates too, which may be a second old by then
TREND_S = 60
_WATCHED_S = 2.0


@dataclass
class _Rates:
    """Of one vital sign of one face."""

    status: AnyStatus
    confidence: float = 0.0
    wave: list[float] = field(default_factory=list)
    rates: deque[tuple[float, float | None]] = field(default_factory=lambda: deque(maxlen=TREND_S))


class Board:
    """Written by the measuring thread, and read by the server's."""

    def __init__(self, now_s: Callable[[], float] = time.monotonic) -> None:
        self.problem = ""  # with the camera, in one line
        self._now_s = now_s
        self._lock = threading.Lock()
        self._signs: dict[tuple[int, Measure], _Rates] = {}
        self._jpeg = b""
        self._pictured_s = self._read_s = -float("inf")

    @property
    def watched(self) -> bool:
        return self._now_s() - self._read_s < _WATCHED_S

    def post(self, record: Vitals) -> None:
        for estimate in record.estimates:
            self.post_rate(record.face_id, estimate.status, raw_rate(estimate), estimate.confidence)
            if len(estimate.wave):
                self.post_wave(record.face_id, measure_of(estimate.status), estimate.wave)

    def post_rate(self, face_id: int, status: AnyStatus, rate: float, confidence: float) -> None:
        """The status's class says which vital sign it is."""
        now_s = self._now_s()
        with self._lock:
            self._signs = {k: s for k, s in self._signs.items() if now_s - s.rates[-1][0] < TREND_S}
            known = self._signs.setdefault((face_id, measure_of(status)), _Rates(status))
            usable = is_ok(status) and isfinite(rate + confidence)
            known.status, known.confidence = status, confidence
            known.rates.append((now_s, round(rate, 1) if usable else None))

    def post_wave(self, face_id: int, measure: Measure, samples: Iterable[float]) -> None:
        wave = [float(f"{sample:.3g}") for sample in samples]
        with self._lock:
            if (face_id, measure) in self._signs:
                self._signs[face_id, measure].wave = wave if isfinite(sum(wave)) else []

    def post_picture(self, jpeg: bytes) -> None:
        with self._lock:
            self._jpeg, self._pictured_s = jpeg, self._now_s()

    def read(self) -> dict[str, Any]:
        """For JSON. Each `life_s` says how much longer its part may be shown."""
        now_s = self._read_s = self._now_s()
        with self._lock:
            order = sorted(self._signs, key=lambda key: (key[0], key[1] is not PULSE))
            rates = [_describe(*key, self._signs[key], now_s) for key in order]
            jpeg, life_s = self._jpeg, self._pictured_s + PICTURE_LIFE_S - now_s
        picture = {"jpeg": base64.b64encode(jpeg).decode(), "life_s": life_s}
        return {
            "picture": picture if life_s > 0 else None,
            "rates": [rate for rate in rates if rate["life_s"] > 0],
            "problem": self.problem,
            "notice": NOTICE,
        }


def _describe(face_id: int, measure: Measure, known: _Rates, now_s: float) -> dict[str, Any]:
    posted_s, rate = known.rates[-1]
    named = {"name": measure.name, "unit": measure.unit, "tolerance": measure.tolerance}
    words = {"face": face_id % IDS_PER_RUN, **named, **explain(known.status)._asdict()}
    reading = {
        "rate": rate,
        "confidence": known.confidence,
        "wave": known.wave,
        "trend": [(round(t - now_s, 1), old) for t, old in known.rates if now_s - t < TREND_S],
    }
    return {**words, **({} if rate is None else reading), "life_s": posted_s + RATE_LIFE_S - now_s}
