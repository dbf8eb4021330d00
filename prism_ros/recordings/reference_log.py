"""One vital sign from a sensor's log. Its values tell whether it is a wave or a rate."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from prism_ros.errors import InputError
from prism_ros.recordings.kinds import read_start, refuse_stub
from prism_ros.recordings.naming import errors_name
from prism_ros.recordings.reference import Reference
from prism_ros.recordings.reference_columns import LogConfig, candidates, names_a_wave
from prism_ros.recordings.reference_times import UNIX_S, aligned, seconds, step_of
from prism_ros.recordings.sensor_log import Header, header_of, read_columns, signal_columns
from prism_ros.trace import NS_PER_S


class _Sign(NamedTuple):
    rates: tuple[float, float]  # a minute; sensors write 0, 255 or 65535 for no reading
    wave_step_s: float  # the longest between two samples
    most_updates_hz: float  # of a rate


_SIGNS = {"pulse": _Sign((20, 250), 0.15, 4.0), "breathing": _Sign((2, 100), 0.5, 1.5)}
_SAMPLED = "the samples' time in s"  # stands for a heading in a log without times
_RATE_STEP_S = 5.0
# Watches log at these steps in seconds, and other sensors at the same in milliseconds.
_WATCH_STEPS = (10, 15, 20, 30, 60, 120, 300, 600)


def read_reference_log(
    path: Path,
    first_ns: int,
    length_s: float,
    warnings: list[str],
    sign: str = "pulse",
    config: LogConfig | None = None,
) -> Reference:
    """A vital sign, for a recording with this first stamp and length."""
    config = config or LogConfig()
    notes: list[str] = []
    with errors_name(path):
        refuse_stub(read_start(path))
        header = header_of(path, config)
        places = signal_columns(path, header, sign, config) if header else []
        for place in places:
            assert header
            times, time_heading, values = _samples(path, header, place, config)
            if np.isfinite(values).sum() >= 2:
                break
        else:
            empty = f"has no reference; its column for the {sign} holds fewer than two numbers"
            raise InputError(empty if places else _no_column(header, sign, config))
        heading = header.headings[place]
        surely_wave = names_a_wave(heading) or (header.made_up and names_a_wave(path.stem))
        t_s, is_wave = _timed(times, time_heading, values, _SIGNS[sign], surely_wave, notes)
        t_s = aligned(t_s, first_ns / NS_PER_S, length_s, notes)
    warnings += [line for note in notes if (line := f"{path.name}: {note}") not in warnings]
    if not is_wave:
        values = np.where((values > 0) & (values <= _SIGNS[sign].rates[1]), values, np.nan)
    what = "wave" if is_wave else "rate"
    taken = f"{heading!r} as the {sign}'s {what}, at {1 / step_of(t_s):.3g} Hz"
    taken += "" if time_heading == _SAMPLED else f" by {time_heading!r}"
    unused = [h for h in header.headings if h and h != heading and not time_heading.startswith(h)]
    return Reference(t_s, values, is_wave, path.name, taken, tuple(unused))


def _samples(
    path: Path, header: Header, place: int, config: LogConfig
) -> tuple[np.ndarray, str, np.ndarray]:
    """The rows' times, the heading of those, and a column's values."""
    places = candidates(header.headings, "time", config)
    if places and (config.time_column or not config.sample_rate):
        (heading, times), (_, values) = read_columns(path, header, [places[0], place])
        return times[np.isfinite(times)], heading, values[np.isfinite(times)]
    if config.time_column:
        raise InputError(_no_column(header, "time", config))
    ((_, values),) = read_columns(path, header, [place])
    start_s, rate_hz = 0.0, config.sample_rate
    # Empatica's logs begin with their Unix time and their sample rate.
    if header.made_up and len(values) > 2 and UNIX_S < values[0] < 4 * UNIX_S and values[1] > 0:
        start_s, rate_hz, values = *values[:2], values[2:]
    if not rate_hz:
        raise InputError(f"{_no_column(header, 'time', config)}, or give --sample-rate")
    return start_s + np.arange(len(values)) / rate_hz, _SAMPLED, values


def _timed(
    times: np.ndarray,
    heading: str,
    values: np.ndarray,
    sign: _Sign,
    surely_wave: bool,
    notes: list[str],
) -> tuple[np.ndarray, bool]:
    """The times in seconds, and whether the values are a wave."""
    step, known = step_of(times), values[np.isfinite(values)]
    in_range = (known >= sign.rates[0]) & (known <= sign.rates[1])
    readings = (known > 0) & (known < 255)
    # A wave in milliseconds may advance by 2 to 5, as a rate in seconds does.
    if in_range.sum() > 0.9 * max(readings.sum(), 1) and not (surely_wave and step != 1):
        # In milliseconds, the rows would be so dense that the values are held or glide.
        changes = np.diff(known)
        dense = np.mean(changes != 0) < 0.05 or changes[1:] @ changes[:-1] > changes @ changes / 2
        own: list[str] = []
        t_s = seconds(times, heading, _RATE_STEP_S, bool(dense) or step not in _WATCH_STEPS, own)
        if _is_rate(known[in_range], in_range.sum() * step_of(t_s), sign):
            notes += own
            return t_s, False
    return seconds(times, heading, sign.wave_step_s, step != 1, notes), True


def _is_rate(values: np.ndarray, span_s: float, sign: _Sign) -> bool:
    """A rate is renewed in small steps now and then, or turns more seldom than any wave."""
    changes = np.diff(values)
    changes = changes[changes != 0]
    if not len(changes):
        return True
    seldom = len(changes) / span_s < sign.most_updates_hz
    small = np.median(np.abs(np.diff(values))) <= 0.15 * np.median(values)
    turns_per_min = 60 * np.count_nonzero(np.diff(changes > 0)) / span_s
    return bool(small and (seldom or turns_per_min < 2 * sign.rates[0]))


def _no_column(header: Header | None, role: str, config: LogConfig) -> str:
    if header is None:
        return "has no reference; it holds no table of numbers"
    named = getattr(config, f"{role}_column")
    lack = f"no column {named!r}" if named else f"no reference that is known to be the {role}"
    lack = "no column of times" if role == "time" and not named else lack
    among = ", ".join(filter(None, header.headings[:20]))
    other = " or --breathing-column" * (role == "pulse")
    return f"has {lack}, among {among}; name it with --{role}-column{other}"
