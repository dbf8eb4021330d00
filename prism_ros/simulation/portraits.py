"""Public-domain portraits that ship in Python packages, with model-labelled outlines."""

from __future__ import annotations

import importlib.util
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from prism_ros.errors import InputError


@dataclass(frozen=True)
class Portrait:
    """A photograph's place, and its parts in its own pixels. Outlines are "x,y x,y ..."."""

    package: str
    file: str
    face_center: tuple[float, float]
    face_width: float
    body: str
    skin: str  # the neck included: it pulses too
    not_skin: tuple[tuple[int, int, int, int], ...]  # eyes and mouth: centre and half-axes

    def layers(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return float32 colours (h, w, 3), and the body's and the skin's masks (h, w)."""
        rgb = cv2.cvtColor(self._photograph(), cv2.COLOR_BGR2RGB).astype(np.float32)
        body, skin = np.zeros((2, *rgb.shape[:2]), np.float32)
        for mask, outline in ((body, self.body), (skin, self.skin)):
            points = np.array([point.split(",") for point in outline.split()], np.int32)
            cv2.fillPoly(mask, [points], (1.0,))
        for x, y, across, down in self.not_skin:
            cv2.ellipse(skin, (x, y), (across, down), 0, 0, 360, (0.0,), -1)
        return rgb, cv2.GaussianBlur(body, (0, 0), 1.5), cv2.GaussianBlur(skin, (0, 0), 1.5)

    def _photograph(self) -> np.ndarray:
        folder = None
        if self.package == "matplotlib":  # Debian keeps its data apart from its modules
            import matplotlib

            folder = Path(matplotlib.get_data_path())
        elif (spec := importlib.util.find_spec("skimage")) and spec.origin:
            folder = Path(spec.origin).parent
        image = cv2.imread(str(folder / self.file)) if folder else None
        if image is None:
            raise InputError(f"the portrait {self.file} is missing: pip install {self.package}")
        return image


PORTRAITS = {
    # Grace Hopper, by James S. Davis for the US Navy.
    "hopper": Portrait(
        package="matplotlib",
        file="sample_data/grace_hopper.jpg",
        face_center=(268, 227),
        face_width=170,
        body="219,26 269,18 320,30 360,57 367,102 370,156 373,203 367,250 346,281 339,320 "
        "390,358 475,390 508,455 508,596 4,596 18,484 66,385 148,358 202,320 192,289 166,273 "
        "162,172 168,109 177,57",
        skin="191,138 266,127 347,138 359,203 347,273 328,320 273,372 211,320 184,273 177,203",
        not_skin=((227, 194, 17, 8), (307, 195, 17, 8), (265, 270, 36, 5)),
    ),
    # Eileen Collins, by NASA.
    "astronaut": Portrait(
        package="scikit-image",
        file="data/astronaut.png",
        face_center=(223, 120),
        face_width=90,
        body="155,73 167,37 200,17 247,17 287,40 300,80 287,120 267,140 267,167 291,200 296,233 "
        "340,260 363,320 367,508 27,508 16,333 33,240 67,200 120,180 147,157 180,147 173,120",
        skin="185,73 227,64 264,77 269,120 256,153 247,187 220,195 189,173 179,127",
        not_skin=((201, 101, 9, 4), (246, 103, 9, 4), (221, 146, 20, 6)),
    ),
}
