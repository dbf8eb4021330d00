"""The facts about a counted rate from which its confidence is computed."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from prism_ros.pulse.colour import BEST_CANCELLATION, ColourFilter
from prism_ros.pulse.counting import Beats, unevenness
from prism_ros.pulse.evidence import OWN_WIDTH_BPM, Evidence, Line
from prism_ros.pulse.history import RATE_HZ
from prism_ros.pulse.interference import Interference
from prism_ros.pulse.rate_filter import RATES_BPM, TOLERANCE_BPM, Belief, strongest_harmonic
from prism_ros.pulse.spectrum import BINS_BPM, bin_of, leakage, peak_bpm
from prism_ros.signals.logistic import expit, logit

MEMORY_S = 30.0
# Of green. A camera may show a pulse far fainter, so the doubt that this raises is bounded.
USUAL_AMPLITUDE = 0.0012
JUMP = 0.12  # of the rate, within a second: it is then another rhythm


class Features(NamedTuple):
    """Mostly log odds, compressed where they grow large, so that each acts about linearly.

    Those marked "usual" are means over the recent past.
    """

    presence: float  # of a pulse against noise, by the rate filter
    near: float  # that the rate is within the tolerance, by the rate filter
    sure: float  # the same by the guided count
    confirmed: float  # the same by the free count
    concentration: float  # usual: of the power of PRISM's adapted signal being at this rate
    clarity: float  # usual: of beats against noise, by the guided count
    strength: float  # usual: of a rhythm that follows the beats, against noise
    faint: float  # log of how far the amplitude is below a usual pulse's, up to 1
    fading: float  # of no pulse against one of the recent size; not below 0
    blood: float  # usual: of blood's colour against light's
    shared: float  # that the background has the rhythm too
    comb: float  # the key frames' power at this rate
    uneven_cells: float  # usual: how much the cells of skin disagree on the rhythm
    uneven_beats: float  # usual: of uneven beats against even ones, as far as beats are distinct
    contradicted: float  # how clearly the free count has another rate, and not a harmonic
    rival: float  # of the strongest other rhythm, unless the free count confirms the rate
    slower: float  # of a pulse at a half or a third of the rate, with its other harmonics
    subharmonic: float  # of a rhythm, of any cause, that this one could be a harmonic of
    overtones: float  # the amplitude at two and three times the rate, over a pulse's most
    lasted: float  # log of the seconds for which the rate has been followed in full windows
    unseen_s: float  # what the window lacks of ten seconds

    @property
    def of_blood(self) -> bool:
        """Whether the rhythm has the colour of blood, and is on the skin alone."""
        return self.blood > 3 and self.shared < 1


class RateMemory:
    """Sums the evidence along the counted rate, and starts again when that jumps."""

    def __init__(self, window_s: float) -> None:
        self.colour = ColourFilter()
        self._gain = 1 / window_s  # the share of each window that is new
        self._rate_bpm, self._lasted_s = math.inf, 0.0
        self._rhythms = np.zeros(len(BINS_BPM))  # the recent strength of every rhythm
        self._means: dict[str, float] = {}

    def update(
        self,
        found: Evidence,
        around: Interference,
        belief: Belief,
        beats: Beats,
        concentration: float,
        growing: bool,
    ) -> Features:
        """Take in the next window. A `growing` one contains all those before it."""
        rate_bpm, count, length_s = beats.rate_bpm, beats.count, around.window.length_s
        bins = slice(bin_of(rate_bpm - 2), bin_of(rate_bpm - 2) + 5)
        here = bins.start + int(found.strength[bins].argmax())
        line = found.along(count.carrier, rate_bpm)
        amplitude = abs(line.amplitude) + 1e-12
        belonging = _belonging(found, rate_bpm, amplitude, 60 * around.window.frame_rate_hz)
        rivals = found.strength * (~belonging & (RATES_BPM[-1] >= BINS_BPM))

        jumped, self._rate_bpm = abs(self._rate_bpm / rate_bpm - 1) > JUMP, rate_bpm
        fresh, kept = growing or (jumped and not beats.irregular), 1 - 1 / MEMORY_S
        self._lasted_s = 1 if fresh else min(self._lasted_s + 1, MEMORY_S)
        # Chance peaks of a first window are not yet steady rhythms.
        capped = np.minimum(found.strength, 6)
        self._rhythms = capped * 0.3 if growing else self._rhythms * kept + capped * self._gain
        strengths = np.maximum(found.strength, 2 * self._rhythms).clip(0)

        def usual(name: str, now: float) -> float:
            before = now if fresh else self._means.get(name, now)
            self._means[name] = before + (now - before) * self._gain
            return self._means[name]

        # The beats were sought in blood's colour, and so flatter it. A steady tone does not.
        turns = BINS_BPM[here] / 60 * np.arange(len(found.weights)) / RATE_HZ
        tone = found.along(np.exp(2j * np.pi * turns), BINS_BPM[here])
        colour_fits = (line.colour_fits + tone.colour_fits) / 2
        memory = (0, 0.5) if fresh else (kept, self._gain)
        blood = self.colour.update(colour_fits, around.witnessed, *memory)

        fading = ((usual("amplitude", amplitude) - amplitude) ** 2 - amplitude**2) / line.noise
        distinct = beats.free.clarity / length_s
        confirmed = beats.free.share_near(rate_bpm)
        harmonic = min(abs(beats.free.rate_bpm / rate_bpm / order - 1) for order in (2, 3)) < 0.08
        uneven = max(min(_compressed(unevenness(beats.free)), 3 * (distinct - 3), 9), -3)
        shared = around.shared(line)
        # A healthy sway has side bands, but the free count follows it.
        unconfirmed = float(expit(-usual("confirmed", logit(confirmed, 0.02))))
        return Features(
            presence=_compressed(belief.presence),
            near=min(max(logit(belief.share_near(rate_bpm)), -3), 7),
            sure=logit(count.share_near(rate_bpm), 0.02),
            confirmed=logit(confirmed, 0.02),
            concentration=usual("concentration", logit(concentration, 0.02)),
            clarity=_compressed(usual("clarity", beats.guided.clarity * 10 / length_s)),
            strength=usual("strength", min(_compressed(line.strength), 12)),
            faint=min(max(math.log(USUAL_AMPLITUDE / amplitude), 0), 1),
            fading=_compressed(max(fading, 0)),
            blood=min(max(blood, -6), 12),
            shared=(shared + 2 * usual("shared", shared)) / 3,
            comb=math.log1p(around.key_frames[bins].max()),
            uneven_cells=4 * math.log1p(usual("cells", around.disagreement(line))),
            uneven_beats=usual("uneven", uneven),
            contradicted=0 if harmonic else min(max(distinct - 4, 0), 5) * (1 - confirmed),
            rival=math.log1p(rivals.max()) * unconfirmed,
            slower=math.log1p(_slower_pulse(found, strengths, rate_bpm, amplitude)),
            subharmonic=math.log1p(_subharmonic(found, rate_bpm, here)),
            overtones=_overtones(found, line, rate_bpm),
            lasted=math.log(max(self._lasted_s, 1)),
            unseen_s=max(10 - around.window.seen_s, 0),
        )


def _slower_pulse(
    found: Evidence, strengths: np.ndarray, rate_bpm: float, amplitude: float
) -> float:
    """Drift can all but hide a slow pulse's own rate, and leave one of its harmonics clear."""
    odds = 0.0
    for order, other in ((2, 3), (3, 2)):
        base_bpm = rate_bpm / order
        bins = [bin_of(base_bpm), bin_of(other * base_bpm)]
        if base_bpm >= RATES_BPM[0] and found.amplitude[bins[0]] > amplitude / 5:
            odds = max(odds, float(strengths[bins].sum()))
    return odds


def _compressed(log_odds: float) -> float:
    return 3 * math.asinh(log_odds / 3)


def _belonging(found: Evidence, rate_bpm: float, amplitude: float, frames_bpm: float) -> np.ndarray:
    """The bins (bins,) that a pulse at this rate explains: peak, harmonics, aliases, side lobes."""
    belonging = np.abs(BINS_BPM - rate_bpm) <= OWN_WIDTH_BPM
    for order in (2, 3, 4):
        seen_bpm = abs((order * rate_bpm + frames_bpm / 2) % frames_bpm - frames_bpm / 2)
        near = np.abs(BINS_BPM - seen_bpm) <= OWN_WIDTH_BPM
        limit = amplitude * strongest_harmonic(rate_bpm, order)
        belonging |= near & (found.amplitude <= limit)
    spill = leakage(found.amplitude * belonging, len(found.weights))
    return belonging | (found.amplitude < spill + BEST_CANCELLATION * amplitude)


def _overtones(found: Evidence, line: Line, rate_bpm: float) -> float:
    """Where every second beat is weak or early, the true rate passes for a harmonic."""
    power = 0.0
    for order in range(2, min(3, int(RATES_BPM[-1] // rate_bpm)) + 1):
        carrier = line.carrier**order
        carrier /= np.sqrt(np.mean(abs(carrier) ** 2)) + 1e-9
        overtone = found.along(carrier, order * rate_bpm)
        power += max(abs(overtone.amplitude) ** 2 - 2 * overtone.noise, 0)
    most = (abs(line.amplitude) + 1e-12) * float(strongest_harmonic(rate_bpm, 2))
    return min(math.sqrt(power) / most, 1.5)


def _subharmonic(found: Evidence, rate_bpm: float, here: int) -> float:
    """A pulse hidden under a sway still shows its harmonic, and a stride has many of its own."""
    strongest = 0.0
    for order in range(2, min(6, int(rate_bpm // BINS_BPM[0])) + 1):
        low = bin_of(rate_bpm / order - 2)
        top = low + int(found.source[low : low + 5].argmax())
        base_bpm = peak_bpm(found.source, top)
        if (
            base_bpm is not None
            and abs(order * base_bpm - rate_bpm) < TOLERANCE_BPM - 1
            and found.source[top] > found.source[here]
        ):
            strongest = max(strongest, float(found.rhythm[top]))
    return min(strongest, 20)
