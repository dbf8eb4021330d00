import math
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from prism_ros.errors import InputError
from prism_ros.images.decoding import from_rgb
from prism_ros.people.camera_model import BOX_WIDTH_M, RANGE_SD, CameraModel
from prism_ros.people.pipeline import FacePipeline
from prism_ros.simulation.person import Person
from prism_ros.simulation.scene import Scene
from prism_ros.trace import Box

FACE_M = 0.14  # an adult's, from cheekbone to cheekbone
SIZE = (640, 480)
K = np.array([[500.0, 0, 330], [0, 510, 235], [0, 0, 1]])
LENSES = {
    "": [],
    "plumb_bob": [-0.28, 0.07, 0.002, -0.001, 0.0],
    "rational_polynomial": [0.5, -0.1, 0.001, 0.001, 0.01, 0.8, -0.05, 0.02],
    "equidistant": [-0.04, 0.01, -0.005, 0.001],
}


def camera_info(model="", roi=(0, 0, 0, 0), binning=0, **changes):
    fields = {
        "width": SIZE[0],
        "height": SIZE[1],
        "distortion_model": model,
        "d": LENSES.get(model, [0.1]),
        "k": K.ravel(),
        "r": np.zeros(9),
        "p": np.zeros(12),
        "binning_x": binning,
        "binning_y": binning,
        "roi": SimpleNamespace(x_offset=roi[0], y_offset=roi[1], width=roi[2], height=roi[3]),
    }
    return SimpleNamespace(**{**fields, **changes})


def project(points, model="", matrix=K):
    """OpenCV's forward model: the pixels (n, 2) of points (n, 3)."""
    library = cv2.fisheye if model == "equidistant" else cv2
    terms = np.array(LENSES[model] or [0.0] * 4)
    zero = np.zeros(3)
    return library.projectPoints(np.reshape(points, (1, -1, 3)), zero, zero, matrix, terms)[
        0
    ].reshape(-1, 2)


def facing(point):
    """The axes (3, 3) of a face at `point` that looks at the camera: right, down and away."""
    away = point / np.linalg.norm(point)
    right = np.cross([0, 1, 0], away)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(away, right), away])


def box_of(point, pixels_of):
    right, down, _ = facing(point) * BOX_WIDTH_M / 2
    center, *edges = pixels_of(point + np.array([0 * right, right, -right, down, -down]))
    area = np.linalg.det([edges[0] - edges[1], edges[2] - edges[3]])
    return Box(*center, math.sqrt(area), 1.3 * math.sqrt(area), 0.0)


def errors(position, point):
    """Of the direction in degrees, and of the range as a share."""
    found_m, true_m = np.linalg.norm(position.point_m), np.linalg.norm(point)
    cosine = min(position.point_m @ point / found_m / true_m, 1)
    return math.degrees(math.acos(cosine)), abs(found_m / true_m - 1)


@pytest.mark.parametrize("model", LENSES)
@pytest.mark.parametrize(("roi", "binning"), [((0, 0, 0, 0), 0), ((100, 60, 400, 300), 2)])
def test_a_box_gives_back_the_point_that_it_was_made_from(model, roi, binning):
    rng = np.random.default_rng(0)
    size = (200, 150) if binning else SIZE
    camera = CameraModel(camera_info(model, roi, binning), size, rectified=False)
    for _ in range(30):
        point = np.array([*rng.uniform(-0.55, 0.55, 2), 1]) * rng.uniform(0.6, 5)
        box = box_of(point, lambda p: (project(p, model) + 0.5 - roi[:2]) / max(binning, 1))
        position = camera.locate(box._replace(roll_rad=rng.uniform(-3, 3)))
        degrees, share = errors(position, point)
        assert degrees < 0.02 and share < 0.02
        variances, axes = np.linalg.eigh(position.covariance_m2)
        assert abs(axes[:, 2] @ facing(point)[2]) == pytest.approx(1, abs=1e-4)
        assert variances[2] ** 0.5 == pytest.approx(RANGE_SD * np.linalg.norm(point), rel=0.02)


def test_a_rectified_image_is_read_by_the_projection_and_turned_back():
    matrix = np.array([[400.0, 0, 300], [0, 400, 250], [0, 0, 1]])
    turn = cv2.Rodrigues(np.array([0.02, -0.06, 0.01]))[0]
    info = camera_info("plumb_bob", r=turn.ravel(), p=np.column_stack([matrix, [0, 0, 0]]).ravel())
    point = np.array([0.9, -0.5, 2.0])
    box = box_of(point, lambda points: project(points @ turn.T, "", matrix) + 0.5)
    degrees, share = errors(CameraModel(info, SIZE, rectified=True).locate(box), point)
    assert degrees < 0.02 and share < 0.02


@pytest.mark.parametrize(
    ("info", "words"),
    [
        (camera_info(k=np.zeros(9)), "not calibrated"),
        (camera_info(k=np.full(9, np.nan)), "not calibrated"),
        (camera_info(width=1280, height=960), "for 1280x960 images, not 640x480"),
        (camera_info("double_sphere"), "'double_sphere' with 1 coefficients is unknown"),
        (camera_info("plumb_bob", d=[np.nan] * 5), "not numbers"),
    ],
)
def test_nothing_is_guessed(info, words):
    with pytest.raises(InputError, match=words):
        CameraModel(info, SIZE, rectified=False)


@pytest.mark.parametrize(
    ("model", "terms"), [("plumb_bob", [-0.9, 0, 0, 0, 0]), ("equidistant", [-0.9, 0, 0, 0])]
)
def test_a_face_beyond_where_the_lens_model_holds_has_no_position(model, terms):
    camera = CameraModel(camera_info(model, d=terms), SIZE, rectified=False)
    assert camera.locate(Box(330, 235, 50, 65, 0)) is not None
    assert camera.locate(Box(620, 460, 50, 65, 0)) is None
    assert camera.locate(Box()) is None


def photograph(portrait, point, roll_deg, model):
    """What the camera sees of a person at `point`, who faces it."""
    person = Person(portrait=portrait, face_px=100, position=(0.5, 0.5), roll_deg=roll_deg)
    _, flat = next(Scene(people=[person], width=320, height=320).frames(1))
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]], float)
    seen = project(point + FACE_M / 2 * corners @ facing(point)[:2], model)
    warp = cv2.getPerspectiveTransform(np.float32(160 + 50 * corners), np.float32(seen))
    return cv2.warpPerspective(flat, warp, SIZE, borderValue=(120, 130, 140))


@pytest.mark.parametrize(
    ("portrait", "point", "roll_deg", "model"),
    [
        ("hopper", (0.0, 0.0, 0.7), 0, ""),
        ("astronaut", (-0.4, 0.2, 1.0), 0, "plumb_bob"),
        ("hopper", (0.55, -0.3, 1.2), 90, "equidistant"),
        ("astronaut", (0.3, 0.2, 0.8), -90, "rational_polynomial"),
        ("hopper", (-0.4, -0.2, 0.9), 180, "plumb_bob"),
    ],
)
def test_a_simulated_person_is_placed_within_a_degree_and_15_percent(
    portrait, point, roll_deg, model
):
    frame, pipeline = (
        from_rgb(photograph(portrait, np.array(point), roll_deg, model)),
        FacePipeline(),
    )
    for index in range(75):
        trace = pipeline.process(frame, index * 33_333_333)
    (face,) = trace.faces
    position = CameraModel(camera_info(model), SIZE, rectified=False).locate(face.box)
    degrees, share = errors(position, np.array(point))
    assert degrees < 1 and share < 0.15
