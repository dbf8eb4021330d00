"""Whether stamps keep pace with a second clock, and if not, whose doing that is.

The lag is arrival less stamp. Queues and bursts only ever add to it, so its lower envelope shows
the clocks alone, as in the skew estimators of one-way network delay (Paxson 1998).
"""

from __future__ import annotations

from collections import deque
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from prism_ros.timeline.camera_rates import is_ordinary
from prism_ros.trace import NS_PER_S

TOLERANCE = 0.03  # 5 bpm at a heart rate of 170

_BIN_NS = 3 * NS_PER_S // 4  # four bins give a verdict before a first rate can be ready
_POINTS = 4
_BINS_PER_POINT = (1, 2, 4)  # a slight drift needs a longer look
_LEAST_DRIFT_NS = NS_PER_S // 10
_BACKLOG_NS = NS_PER_S // 4  # so much lag may come and go on a link whose clocks had agreed
_AGREED_BINS = 80  # a minute
_RESTART_NS = 10 * NS_PER_S  # a lag that changes by more at once belongs to another stream

_LATENCY_NS = 2 * NS_PER_S  # stamps this near to arrival were taken from the same clock
_DAY_NS = 86_400 * NS_PER_S
_YEAR_2000_NS = 946_684_800 * NS_PER_S
# Below this range every pulse would seem too fast to be searched for. Cameras fall short of their
# nominal rate, but do not double it.
_CAMERA_PACES = (0.2, 1.8)


class Verdict(Enum):
    AGREE = auto()
    PLAYBACK = auto()  # the stamps are right, and delivered at another speed
    UNCLEAR = auto()
    CAMERA = auto()  # a live source whose two clocks cannot both be right


class _Point(NamedTuple):
    lag_ns: int
    arrival_ns: int
    number: int  # of the frame


class PaceCheck:
    """`live` says that the source is known not to be a playback."""

    def __init__(self, live: bool = False) -> None:
        self.verdict = Verdict.AGREE
        self.pace = 1.0  # stamp time per arrival time, as last measured
        self._live = live
        self._bins: deque[_Point] = deque(maxlen=_POINTS * max(_BINS_PER_POINT))
        self._agreed_lags_ns: deque[int] = deque(maxlen=_AGREED_BINS)
        self._least: _Point | None = None  # of the bin that is being filled
        self._bin_start_ns = 0
        self._last = _Point(0, 0, 0)
        self._shared_clock = live
        self._round_votes = 0

    def push(self, stamp_ns: int, arrival_ns: int) -> None:
        point = _Point(arrival_ns - stamp_ns, arrival_ns, self._last.number + 1)
        last, self._last = self._last, point
        arrival_step_ns, lag_step_ns = arrival_ns - last.arrival_ns, point.lag_ns - last.lag_ns
        went_back = min(arrival_step_ns, arrival_step_ns - lag_step_ns) < -_BIN_NS  # either clock
        if went_back or abs(lag_step_ns) > _RESTART_NS:
            self._restart()
        if arrival_step_ns == 0:  # a simulated clock's next tick may be late or lost
            return
        if self._least is not None and arrival_ns - self._bin_start_ns >= _BIN_NS:
            self._bins.append(self._least)
            self._least = None
            self._judge()
        if self._least is None:
            self._least, self._bin_start_ns = point, arrival_ns
        self._least = min(self._least, point)
        self._shared_clock |= abs(point.lag_ns) <= _LATENCY_NS

    def _restart(self) -> None:
        """The verdict stands until a new one is reached."""
        self._bins.clear()
        self._agreed_lags_ns.clear()
        self._least, self._shared_clock, self._round_votes = None, self._live, 0

    def _judge(self) -> None:
        bins = list(self._bins)
        envelopes = [_envelope(bins, n) for n in _BINS_PER_POINT if len(bins) >= n * _POINTS]
        if not envelopes:
            return
        drifting = next(filter(_drifts, envelopes), None)
        self.pace = _pace(drifting or envelopes[0])
        lag_ns, agreed_ns = bins[-1].lag_ns, self._agreed_lags_ns
        if drifting is None:
            if abs(self.pace - 1) < TOLERANCE / 2:
                self.verdict = Verdict.AGREE
                agreed_ns.append(lag_ns)
        elif not (
            agreed_ns and min(agreed_ns) - _BACKLOG_NS < lag_ns < max(agreed_ns) + _BACKLOG_NS
        ):
            self._round_votes += 1 if _is_round(self.pace) else -1
            self.verdict = self._cause(bins[-1])

    def _arrival_fps(self) -> float:
        first, last = self._bins[-_POINTS], self._bins[-1]
        return (last.number - first.number) * NS_PER_S / max(last.arrival_ns - first.arrival_ns, 1)

    def _cause(self, point: _Point) -> Verdict:
        # Stamps that gain on the present are a program's if no camera delivers frames so fast.
        fed_fast = self.pace > 1 and not is_ordinary(self._arrival_fps()) and not self._live
        camera_like = _CAMERA_PACES[0] <= self.pace <= _CAMERA_PACES[1] and not fed_fast
        chosen_speed = self._round_votes > 0
        if abs(point.lag_ns) > _DAY_NS and not self._shared_clock:
            dated = point.arrival_ns - point.lag_ns > _YEAR_2000_NS
            played = dated and (chosen_speed or not camera_like)
            return Verdict.PLAYBACK if played else Verdict.UNCLEAR
        # A camera that was started earlier today has drifted off already. No playback is ahead
        # of the present, but a slow one of today's bag looks the same, bar its round speed.
        drifted_off = point.lag_ns < 0 if self.pace > 1 else point.lag_ns > 0 and not chosen_speed
        is_camera = camera_like and (self._shared_clock or drifted_off)
        return Verdict.CAMERA if is_camera else Verdict.UNCLEAR


def _envelope(bins: list[_Point], bins_per_point: int) -> list[_Point]:
    starts = range(len(bins) - _POINTS * bins_per_point, len(bins), bins_per_point)
    return [min(bins[start : start + bins_per_point]) for start in starts]


def _pace(points: list[_Point]) -> float:
    first, last = points[0], points[-1]
    return 1 - (last.lag_ns - first.lag_ns) / max(last.arrival_ns - first.arrival_ns, 1)


def _drifts(points: list[_Point]) -> bool:
    """Whether the lag moves one way throughout. A pause or a clock being set is a single step."""
    drift_ns = points[-1].lag_ns - points[0].lag_ns
    if abs(drift_ns) < _LEAST_DRIFT_NS or abs(_pace(points) - 1) <= TOLERANCE:
        return False
    return all((b.lag_ns - a.lag_ns) / drift_ns > 1 / 6 for a, b in pairwise(points))


def _is_round(pace: float) -> bool:
    """Whether it is a speed that a person would ask of a player: in tenths or quarters."""
    return any(abs(pace - round(pace * parts) / parts) < 0.006 for parts in (10, 4))
