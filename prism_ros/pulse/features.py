"""The facts about a counted rate from which its confidence is computed."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from prism_ros.pulse.colour import BEST_CANCELLATION, ColourFilter
from prism_ros.pulse.counting import Beats, unevenness
from prism_ros.pulse.evidence import OWN_WIDTH_BPM, Evidence
from prism_ros.pulse.history import RATE_HZ
from prism_ros.pulse.interference import Interference
from prism_ros.pulse.rate_filter import RATES_BPM, TOLERANCE_BPM, Belief, strongest_harmonic
from prism_ros.pulse.spectrum import BINS_BPM, bin_of, leakage, peak_bpm
from prism_ros.signals.logistic import expit, logit

MEMORY_S = 30.0
JUMP = 0.12  # of the rate, within a second: it is then another rhythm
FAINT = 0.0007  # of green; nearly all real pulses are larger


class Features(NamedTuple):
    """Mostly log odds, compressed where they grow large, so that each acts about linearly.

    Those that begin with `usual` are means over the recent past.
    """

    presence: float  # of a pulse against noise, by the rate filter
    near: float  # that the rate is within the tolerance, by the rate filter
    usual_near: float
    clarity: float  # of beats against noise, by the guided count
    usual_clarity: float
    sure: float  # that the rate is within the tolerance, by the count
    confirmed: float  # the same by the free count
    contradicted: float  # how clearly the free count has another rate, and not a harmonic
    uneven_beats: float  # of uneven beats against even ones, as far as beats are distinct
    usual_uneven_beats: float
    strength: float  # of a rhythm that follows the beats, against noise
    usual_strength: float
    usual_snr: float  # of PRISM's pulse signal
    drift: float  # the spread of the recent rates: a lamp keeps perfect time
    faint: float  # log of how far the amplitude is below a faint pulse's
    fading: float  # of no pulse against one of the recent size; not below 0
    blood: float  # of blood's colour against light's, over the recent past
    shared: float  # that the background has the rhythm too
    flicker: float  # the background's own peak at this rate
    comb: float  # the key frames' power at this rate
    uneven_cells: float  # how much the cells of skin disagree on the rhythm
    rival: float  # of the strongest other rhythm
    unexplained: float  # the same, unless the free count confirms the rate: a sway has side bands
    slower: float  # of a pulse at a half or a third of the rate, with its other harmonics
    half: float  # the amplitude at half the rate, over the rate's own
    undertone: float  # of a rhythm, of any cause, that this one could be a harmonic of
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
        self._rates_bpm: deque[float] = deque(maxlen=20)
        self._rhythms = np.zeros(len(BINS_BPM))  # the recent strength of every rhythm
        self._means: dict[str, float] = {}

    def update(
        self,
        found: Evidence,
        around: Interference,
        belief: Belief,
        beats: Beats,
        snr_db: float,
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

        jumped = not self._rates_bpm or abs(self._rates_bpm[-1] / rate_bpm - 1) > JUMP
        fresh, kept = growing or (jumped and not beats.irregular), 1 - 1 / MEMORY_S
        if fresh:
            self._rates_bpm.clear()
        self._rates_bpm.append(rate_bpm)
        # Chance peaks of a first window are not yet steady rhythms.
        capped = np.minimum(found.strength, 6)
        self._rhythms = capped * 0.3 if growing else self._rhythms * kept + capped * self._gain

        def usual(name: str, now: float) -> float:
            before = now if fresh else self._means[name]
            self._means[name] = before + (now - before) * self._gain
            return self._means[name]

        # The beats were sought in blood's colour, and so flatter it. A steady tone does not.
        turns = BINS_BPM[here] / 60 * np.arange(len(found.weights)) / RATE_HZ
        tone = found.along(np.exp(2j * np.pi * turns), BINS_BPM[here])
        colour_fits = (line.colour_fits + tone.colour_fits) / 2
        memory = (0, 0.5) if fresh else (kept, self._gain)
        blood = self.colour.update(colour_fits, around.witnessed, *memory)

        fading = ((usual("amplitude", amplitude) - amplitude) ** 2 - amplitude**2) / line.noise
        half = float(found.amplitude[bin_of(rate_bpm / 2)]) if rate_bpm / 2 >= RATES_BPM[0] else 0
        distinct = beats.free.clarity / length_s
        confirmed = beats.free.share_near(rate_bpm)
        harmonic = min(abs(beats.free.rate_bpm / rate_bpm / order - 1) for order in (2, 3)) < 0.08
        near = min(max(logit(belief.share_near(rate_bpm)), -3), 7)
        uneven = max(min(_compressed(unevenness(beats.free)), 3 * (distinct - 3), 9), -3)
        strength, shared = min(_compressed(line.strength), 12), around.shared(line)
        rival = math.log1p(rivals.max())
        return Features(
            presence=_compressed(belief.presence),
            near=near,
            usual_near=usual("near", near),
            clarity=_compressed(beats.guided.clarity),
            usual_clarity=_compressed(usual("clarity", beats.guided.clarity * 10 / length_s)),
            sure=logit(count.share_near(rate_bpm), 0.02),
            confirmed=logit(confirmed, 0.02),
            contradicted=0 if harmonic else min(max(distinct - 4, 0), 5) * (1 - confirmed),
            uneven_beats=uneven,
            usual_uneven_beats=usual("uneven", uneven),
            strength=strength,
            usual_strength=usual("strength", strength),
            usual_snr=usual("snr", snr_db / 3),
            drift=math.log1p(np.std(self._rates_bpm)),
            faint=max(math.log(FAINT / (amplitude + FAINT / 10)), 0),
            fading=_compressed(max(fading, 0)),
            blood=min(max(blood, -6), 12),
            shared=(shared + 2 * usual("shared", shared)) / 3,
            flicker=math.log1p(around.flicker[bins].max()),
            comb=math.log1p(around.key_frames[bins].max()),
            uneven_cells=4 * math.log1p(usual("cells", around.disagreement(line))),
            rival=rival,
            unexplained=rival * float(expit(-usual("confirmed", logit(confirmed, 0.02)))),
            slower=math.log1p(self._slower_pulse(found, rate_bpm, amplitude)),
            half=min(half / amplitude, 1.5),
            undertone=math.log1p(_undertone(found, rate_bpm, here)),
            unseen_s=max(10 - around.window.seen_s, 0),
        )

    def _slower_pulse(self, found: Evidence, rate_bpm: float, amplitude: float) -> float:
        """Drift can all but hide a slow pulse's own rate, and leave one of its harmonics clear."""
        odds = 0.0
        for order, other in ((2, 3), (3, 2)):
            base_bpm = rate_bpm / order
            bins = [bin_of(base_bpm), bin_of(other * base_bpm)]
            if base_bpm >= RATES_BPM[0] and found.amplitude[bins[0]] > amplitude / 3:
                lines = np.maximum(found.strength[bins], 2 * self._rhythms[bins]).clip(0)
                odds = max(odds, float(lines.sum()))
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


def _undertone(found: Evidence, rate_bpm: float, here: int) -> float:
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
