"""What one window says about each rate: is there a rhythm, and has it the colour of blood?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from prism_ros.pulse import colour, spectrum
from prism_ros.signals.logistic import expit, log_mean

# Signal-to-noise ratios that a rhythm may have, and how likely each is beforehand.
SNRS = np.array([1.3, 3.5, 12.0, 80.0, 2000.0])
SNR_PRIOR = np.array([0.35, 0.35, 0.2, 0.07, 0.03])
LEAKING = 8.0  # times the floor: the first side lobes of such a peak stand above it
NOTCH_MARGIN = 3.0  # taking a rhythm out takes some noise with it
OWN_WIDTH_BPM = 12.0  # a pulse's peak, its first side lobes and its sway with breathing
SURE_AMPLITUDE = 15.0  # times the noise; a stronger rhythm tells no more of its colour
STRONG = 8.0  # log odds past which noise is ruled out, and more power adds little

_GREEN_AND_DIFFERENCES = np.array([[0.0, 1, 0], [-1, 1, 0], [0, 1, -1]])


@dataclass(frozen=True)
class Evidence:
    """Arrays are (bins,) over `spectrum.BINS_BPM`, unless they say otherwise."""

    strength: np.ndarray  # log odds of a pulse against noise; not above 0 for an artefact
    blood: np.ndarray  # log odds of a pulse against a rhythm of light or motion
    amplitude: np.ndarray  # of the best-fitting pulse, as a share of green
    rhythm: np.ndarray  # log odds of a rhythm of any cause against noise
    source: np.ndarray  # its amplitude as a source of harmonics in blood's colour
    colours: np.ndarray  # (n, 3) the window that all this is about
    weights: np.ndarray  # (n,)
    whitening: np.ndarray  # (bins, 3, 3) from R, G, B to three parts of independent unit noise
    amplitudes: np.ndarray  # (3, bins)
    pulse_model: np.ndarray  # (3, 3) see `colour`

    @property
    def pulse_colour(self) -> np.ndarray:
        """The pulse's expected amplitudes (3,) in R, G and B, over that in G."""
        return self.pulse_model[1] / self.pulse_model[1, 1]

    def projection(self, rate_bpm: float) -> np.ndarray:
        """The mix (3,) of R, G and B that shows the pulse near a rate with the least noise.

        This is a minimum-variance (Capon) beamformer. It also cancels rhythms of other colours.
        """
        whitening, pulse = self.whitening[spectrum.bin_of(rate_bpm)], self.pulse_colour
        apart = np.abs(spectrum.BINS_BPM - [[rate_bpm], [2 * rate_bpm]]).min(axis=0)
        foreign = (apart >= OWN_WIDTH_BPM) & (self.blood < -1) & (self.rhythm > 4)
        others = whitening @ self.amplitudes[:, foreign]
        covariance = np.eye(3) + (others @ others.conj().T).real / 40  # bins that a count takes in
        mix = whitening.T @ np.linalg.solve(covariance, whitening @ pulse)
        return mix / (mix @ pulse)

    def along(self, carrier: np.ndarray, rate_bpm: float) -> Line:
        """What the window says of the rhythm that turns with `carrier` (n,)."""
        index = spectrum.bin_of(rate_bpm)
        whitening = self.whitening[index]
        whitened = whitening @ spectrum.along(self.colours, self.weights, carrier, index)
        models = np.concatenate([[self.pulse_model], colour.HYPOTHESES])
        # Far above the noise, the models would be judged by their size and not by their colour.
        excess = max(float(np.linalg.norm(whitened)) / SURE_AMPLITUDE, 1)
        odds = _log_odds(whitened[:, None] / excess, whitening[None], models)[:, 0]
        direction = whitening @ self.pulse_colour
        noise = 1 / float(direction @ direction)
        amplitude, projection = direction @ whitened * noise, direction @ whitening * noise
        return Line(carrier, index, complex(amplitude), noise, projection, float(odds[0]), odds[1:])


@dataclass(frozen=True)
class Line:
    """One rhythm, which need not be steady."""

    carrier: np.ndarray  # (n,)
    index: int  # of the nearest bin
    amplitude: complex  # as a share of green
    noise: float  # the power that noise alone would give that amplitude
    projection: np.ndarray  # (3,) the mix of R, G and B that has that amplitude and noise
    strength: float  # log odds of a pulse against noise
    colour_fits: np.ndarray  # log likelihood (m,) under each of `colour.HYPOTHESES`


def weigh(
    colours: np.ndarray,
    weights: np.ndarray,
    amplitudes: np.ndarray,
    suspect: np.ndarray,
    pulse_model: np.ndarray,
) -> Evidence:
    """The evidence in normalised `colours` (n, 3), whose weighted `amplitudes` are (3, bins).

    Rhythms at the `suspect` rates (bins,) do not count, nor do their side lobes.
    """
    whitening = _whitening(colours, weights, amplitudes)
    whitened = (whitening.transpose(1, 2, 0) * amplitudes).sum(axis=1)
    odds = _log_odds(whitened, whitening, np.array([pulse_model, *colour.ARTEFACTS]))
    pulse, artefact = odds[0], log_mean(odds[1:], colour.ARTEFACT_PRIOR)
    blood = pulse - artefact
    strength = np.minimum(pulse, STRONG) + STRONG / 2 * np.log(np.maximum(pulse / STRONG, 1))
    chroma = np.abs(colour.CHROMA @ amplitudes)
    ruled_out = suspect | (chroma < spectrum.leakage(chroma * suspect, len(colours)))
    # An artefact says nothing either way: a pulse may or may not lie under it.
    credit = ~ruled_out * expit(blood + 1)
    direction = (whitening @ pulse_model[1] / pulse_model[1, 1]).T
    return Evidence(
        strength=np.minimum(strength, strength * credit),
        blood=blood,
        amplitude=np.abs((direction * whitened).sum(axis=0)) / (direction**2).sum(axis=0),
        rhythm=np.maximum(pulse, artefact),
        # Motion bends its rhythm into any colour, so where a witness saw it, brightness counts too.
        source=np.maximum(chroma, suspect * np.abs(amplitudes[1]) / 2),
        colours=colours,
        weights=weights,
        whitening=whitening,
        amplitudes=amplitudes,
        pulse_model=pulse_model,
    )


def colour_axes(colours: np.ndarray) -> np.ndarray:
    """Green, green less red and green less blue (n, 3): a burst shows in at least one."""
    return colours @ _GREEN_AND_DIFFERENCES.T


def _whitening(colours: np.ndarray, weights: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
    """Maps (bins, 3, 3) from R, G, B to three parts whose noise is independent and of power 1."""
    axes = _GREEN_AND_DIFFERENCES @ amplitudes
    power = np.abs(axes) ** 2
    floor = spectrum.noise_floor(power)
    # Every bin has about one vote on the noise's colour, so that a peak cannot cancel itself.
    excess = np.maximum((power / floor).mean(axis=0) / 1.5, 1)
    votes = axes / np.sqrt(np.exp(np.log(floor).mean(axis=0)) * excess)
    covariance = (votes @ votes.conj().T).real
    factor = np.linalg.cholesky(covariance + (1e-9 * covariance.trace() + 1e-12) * np.eye(3))
    unmixing = np.linalg.inv(factor / factor.diagonal()) @ _GREEN_AND_DIFFERENCES

    top = int((power[0] / floor[0]).argmax())
    strongest_bpm = power[0, top] > LEAKING * floor[0, top] and spectrum.peak_bpm(power[0], top)

    floor = spectrum.noise_floor(np.abs(unmixing @ amplitudes) ** 2)
    if strongest_bpm:
        # Side lobes pose as noise, and would hide a slow pulse under its own harmonic.
        rest = spectrum.amplitudes(
            spectrum.without_rhythm(colours, weights, strongest_bpm), weights
        )
        floor = np.minimum(floor, NOTCH_MARGIN * spectrum.noise_floor(np.abs(unmixing @ rest) ** 2))
    noise = np.sqrt(np.maximum(floor, colour.BEST_CANCELLATION**2 * floor[0]))
    return unmixing / noise.T[:, :, None]


def _log_odds(whitened: np.ndarray, whitening: np.ndarray, models: np.ndarray) -> np.ndarray:
    """Log likelihood ratio (m, bins) of a Gaussian rhythm with each colour model (m, 3, 3)."""
    shape = whitening @ models[:, None] @ whitening.swapaxes(1, 2)
    shape /= np.trace(shape, axis1=2, axis2=3)[..., None, None]
    entries = np.ascontiguousarray(shape.transpose(2, 3, 0, 1))
    a = entries[:, :, None] * SNRS[:, None, None]  # (3, 3, snrs, m, bins)
    x, y, z = np.stack([whitened.real, whitened.imag], axis=1)[:, :, None, None]
    # I + a = L D L', written out: several times faster than a library call per bin.
    d0 = 1 + a[0, 0]
    l10, l20 = a[1, 0] / d0, a[2, 0] / d0
    d1 = 1 + a[1, 1] - l10 * a[1, 0]
    l21 = (a[2, 1] - l20 * a[1, 0]) / d1
    d2 = 1 + a[2, 2] - l20 * a[2, 0] - l21**2 * d1
    y_left = y - l10 * x
    z_left = z - l20 * x - l21 * y_left
    misfit = (x**2 / d0 + y_left**2 / d1 + z_left**2 / d2).sum(axis=0)
    log_odds = (np.abs(whitened) ** 2).sum(axis=0) - misfit - np.log(d0 * d1 * d2)
    return log_mean(log_odds, SNR_PRIOR)
