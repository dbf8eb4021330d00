"""Tiny ultralytics models, trained in seconds to find the simulator's one face."""

import cv2
import numpy as np
import torch
from ultralytics.cfg import get_cfg
from ultralytics.nn.tasks import DetectionModel, PoseModel, guess_model_task

from prism_ros.people.finding.yunet import YuNetDetector
from prism_ros.simulation.scene import Scene

SIDE = 64
BATCH = 16
# COCO's keypoints from the face's middle, in face widths, of a person small enough for a tile.
_SIDES = [
    (0.2, -0.1),
    (0.4, 0),
    (0.6, 0.5),
    (0.7, 0.8),
    (0.7, 1),
    (0.4, 1.2),
    (0.4, 1.4),
    (0.4, 1.5),
]
SKELETON = np.array([(0, 0), *((side * x, y) for x, y in _SIDES for side in (1, -1))])


def build(names, keypoints=0):
    """An untrained model with one output scale."""
    torch.manual_seed(0)
    layers = [(8, 2), (16, 2), (32, 2), (32, 1), (32, 1)]
    head = ["Pose", ["nc", [keypoints, 3]]] if keypoints else ["Detect", ["nc"]]
    config = {
        "nc": len(names),
        "kpt_shape": [keypoints, 3] if keypoints else None,
        "backbone": [[-1, 1, "Conv", [width, 3, stride]] for width, stride in layers],
        "head": [[[len(layers) - 1], 1, *head]],
    }
    model = (PoseModel if keypoints else DetectionModel)(config, verbose=False)
    model.names = dict(enumerate(names))
    return model


def save(model, path):
    torch.save({"model": model.eval(), "train_args": {"task": guess_model_task(model)}}, path)
    return str(path)


def portrait():
    """A simulated frame (h, w, 3), and the face that YuNet finds in it as the label."""
    _, rgb = next(Scene(width=256, height=192).frames())
    (face,) = YuNetDetector().detect(rgb)
    return rgb, face


def train(model, steps=400, body=False):
    """Teach class 0 the upright face, and class 1 the same face with red and blue swapped.

    The keypoints name the person's own left first, which is the right on screen.
    """
    rgb, face = portrait()
    random = np.random.default_rng(0)
    model.args = get_cfg()
    optimiser = torch.optim.Adam(model.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, total_steps=steps)
    model.train()
    for _ in range(steps):
        images, classes, boxes, points = zip(
            *(_example(rgb, face, random, body) for _ in range(BATCH)), strict=True
        )
        shown = [index for index, number in enumerate(classes) if number is not None]
        batch = {
            "img": torch.tensor(np.array(images)).permute(0, 3, 1, 2) / 255,
            "batch_idx": torch.tensor(shown).float(),
            "cls": torch.tensor([[classes[index]] for index in shown]).float(),
            "bboxes": torch.tensor(np.array(boxes)[shown]).float(),
            "keypoints": torch.tensor(np.array(points)[shown]).float(),
        }
        optimiser.zero_grad()
        model.loss(batch)[0].sum().backward()
        optimiser.step()
        schedule.step()
    model.criterion = None
    return model


def _example(rgb, face, random, body):
    number = [0, 0, 0, 1, None, None][random.integers(6)]
    center = np.array([face.left + face.width / 2, face.top + face.height / 2])
    scale = random.uniform(14, 44) / face.width
    roll_deg = random.uniform(40, 320) if number is None else random.uniform(-15, 15)
    warp = cv2.getRotationMatrix2D(tuple(center), roll_deg, scale)
    target = random.uniform(0.3, 0.7, 2) * SIDE
    warp[:, 2] += target - center
    if number is None and random.random() < 0.5:
        warp[:, 2] += random.uniform(-60, 60, 2)
    blurred = cv2.GaussianBlur(rgb, (0, 0), random.uniform(0.1, 0.5) / scale)
    image = cv2.warpAffine(blurred, warp, (SIDE, SIDE), borderMode=cv2.BORDER_REPLICATE)
    image = cv2.convertScaleAbs(image, alpha=random.uniform(0.8, 1.4))
    box = np.array([*target, scale * face.width, scale * face.height]) / SIDE
    marks = center + face.width * SKELETON if body else face.landmarks[[1, 0, 2, 4, 3]]
    points = (marks @ warp[:, :2].T + warp[:, 2]) / SIDE
    return image[..., ::-1] if number == 1 else image, number, box, np.c_[points, [2] * len(points)]
