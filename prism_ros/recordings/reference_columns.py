"""Which columns of a sensor's log hold the time, the pulse and the breathing."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from prism_ros.settings import Config, setting

SIGNALS = ("pulse", "breathing")
# A heading stands for a column if it holds one of these phrases, as `Phone timestamp` does.
_TIME = "t|time|timestamp|stamp|elapsed|datetime|clock|seconds|secs?"
_BREATHING = r"resp|respirat\w+|rsp|breath\w*|belt|force"
_PULSE_WAVE = "ppg|pleth|plethysmogram|bvp|wave|waveform"
_PULSE = "hr|heart rate|heartrate|pr|pulse|pulserate|bpm"
_WAVE = f"{_PULSE_WAVE}|belt|force|signal|effort|m?v"
# These mark a column that is only about one of them, as `PR Reminder` and `Max HR` are.
_ABOUT = (
    r"alarm|amplitude|average|avg|confidence|index|interval|max\w*|min|minimum|offset"
    r"|quality|raw bpm|reminder|start|status|strength|variability|zone|ecg"
)


@dataclass(frozen=True, kw_only=True)
class LogConfig(Config):
    """What the user says of a log whose headings do not tell."""

    time_column: str = setting("", "The heading of the times, or their column's number from 1")
    pulse_column: str = setting("", "The same for the pulse's wave or rate")
    breathing_column: str = setting("", "The same for the breathing's wave or rate")
    sample_rate: float = setting(
        0.0, "Rows a second, for a log without times; 0 reads the times", (0.0, 1e5)
    )


def words_of(heading: str) -> str:
    """In lower case and apart, also from `Pulse Rate(bpm)` and `unixTimestampInMs`."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).lower()))


def role_of(heading: str) -> str | None:
    """`time`, one of SIGNALS, or None."""
    words = re.sub(r"(per|breaths|beats|1) min\b", "", words_of(heading))
    roles = {"time": _TIME, "breathing": _BREATHING, "pulse": f"{_PULSE_WAVE}|{_PULSE}"}
    named = (role for role, phrases in roles.items() if _holds(words, phrases))
    return None if _holds(words, _ABOUT) else next(named, None)


def names_a_wave(heading: str) -> bool:
    return _holds(words_of(heading), _WAVE)


def candidates(headings: Sequence[str], role: str, config: LogConfig) -> list[int]:
    """The places of the columns that may have a role, the likeliest first."""
    if wanted := getattr(config, f"{role}_column"):
        named = [i for i, heading in enumerate(headings) if words_of(heading) == words_of(wanted)]
        return named[:1] or [i for i in range(len(headings)) if str(i + 1) == wanted]
    others = (r for r in ("time", *SIGNALS) if getattr(config, f"{r}_column"))
    taken = {place for other in others for place in candidates(headings, other, config)}
    found = [i for i, heading in enumerate(headings) if role_of(heading) == role and i not in taken]
    if role == "time":
        return found
    return sorted(
        found, key=lambda i: (not names_a_wave(headings[i]), "rate" in headings[i].lower())
    )


def _holds(words: str, phrases: str) -> bool:
    return bool(re.search(rf"\b({phrases})\b", words))
