"""The paper's equations written out one by one, for evenly spaced frames. Needs SciPy 1.10."""

import numpy as np
from scipy import interpolate

ALPHAS = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
LAMBDAS = (0.01, 0.05, 0.1, 0.5, 1.0)
HIGH_HZ, LOW_HZ = (0.75, 4.0), (0.5, 3.0)
WINDOW_S = 10
POINTS = 2**14


def transcription(t, rgb, alphas=ALPHAS, lambdas=LAMBDAS, k=1 / 3, c_weight=1):
    """The chosen candidate as a dict: rates, alpha, lam, band, c, tv, objective, s."""
    fs = (len(t) - 1) / (t[-1] - t[0])
    f = np.fft.rfftfreq(POINTS, 1 / fs)
    count = int((len(t) + 0.5) / fs // WINDOW_S)
    starts = [round(i * WINDOW_S * fs) for i in range(count)]
    candidates = {HIGH_HZ: [], LOW_HZ: []}
    for lam in lambdas:
        r, g, b = (x / interpolate.make_smoothing_spline(t, x, lam=lam)(t) for x in rgb.T)
        for alpha in alphas:
            s = g - (alpha * b + (1 - alpha) * r)
            whole = _power(s)
            windows = [_power(s[start : start + round(WINDOW_S * fs)]) for start in starts]
            for band, found in candidates.items():
                inside = (f >= band[0]) & (f <= band[1])
                h = np.array([60 * f[inside][np.argmax(power[inside])] for power in windows])
                c = whole[inside].sum() / whole.sum()
                tv = np.abs(np.diff(h)).sum() / ((count - 1) * WINDOW_S) if count > 1 else 0
                choice = {"rates": h, "alpha": alpha, "lam": lam, "band": band, "s": s}
                found.append(choice | {"c": c, "tv": tv, "objective": k * tv - c_weight * c})
    high, low = (min(found, key=lambda one: one["objective"]) for found in candidates.values())
    return low if abs(high["rates"].mean() / low["rates"].mean() - 2) < 0.2 else high


def _power(s):
    return np.abs(np.fft.rfft(s - s.mean(), POINTS)) ** 2
