"""The colours that a rhythm on a face can have, as covariances of normalised R, G, B."""

from __future__ import annotations

import numpy as np

# The pulse's relative amplitudes: de Haan and van Leest, Physiological Measurement 35, 2014.
BLOOD = np.array([0.33, 0.77, 0.53])

# A projection that sees blood, and is blind to brightness and to tint.
BLOOD_AXIS = np.array([-0.5, 1, -0.5])

_BRIGHTNESS = np.ones((3, 3))
_TINT = np.outer([1, 0, -1], [1, 0, -1])

# Each beat also nods the head, which changes its brightness, and cameras differ in their filters.
PULSE = np.outer(BLOOD, BLOOD) + 0.3**2 * _BRIGHTNESS + 0.08**2 * np.eye(3)

# Lamps, shading and glare are warm or cold, but green lies between red and blue. In blood it leads.
LIGHT = _BRIGHTNESS + 0.2**2 * _TINT + 0.03**2 * np.eye(3)

# Glare from a warm lamp, or a fluorescent tube, can lean a little to green as well.
ODD_LIGHT = LIGHT + 0.1**2 * np.eye(3)

# Beacons, screens and codecs can have any colour.
ANY = np.eye(3)

ARTEFACTS = np.array([LIGHT, ODD_LIGHT, ANY])
ARTEFACT_PRIOR = np.array([0.75, 0.15, 0.1])
