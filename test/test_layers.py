"""Imports point one way."""

import ast
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "prism_ros"
SHARED = {"errors", "settings", "trace", "version"}
INTERFACES = {"msg", "srv", "action"}
ESTIMATORS = {"pulse", "breathing", "published"}
# From the bottom up. Each may use only what stands above it here.
MAY_USE = {
    "face": set(),
    "images": set(),
    "timeline": set(),
    "signals": set(),
    "people": {"face", "images", "signals", "timeline"},
    "pulse": {"signals", "timeline"},
    "simulation": {"pulse"},
    "breathing": {"signals"},
    "published": {"pulse", "timeline"},
    "vitals": {*ESTIMATORS, "timeline"},
    "recordings": {"images", "timeline"},
    "offline": {*ESTIMATORS, "images", "people", "recordings", "timeline", "vitals"},
    "evaluation": {*ESTIMATORS, "people", "recordings", "vitals"},
    "mission": {"breathing", "images", "pulse", "recordings", "vitals"},
    "display": {"images", "mission", "offline", "people", "pulse", "vitals"},
    "live": {"display", "images", "mission", "people", "pulse", "recordings", "timeline", "vitals"},
}
MAY_USE["api"] = {*ESTIMATORS, "images", "offline", "people", "recordings", "vitals"}
MAY_USE["cli"] = set(MAY_USE) - {"api", "signals", "simulation"}
MAY_USE["nodes"] = {*INTERFACES, *MAY_USE} - {"api", "cli", "evaluation", "offline", "signals"}


def imported(part):
    names = set()
    for path in [*SOURCE.glob(f"{part}/**/*.py"), *SOURCE.glob(f"{part}.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
    return names


def test_every_package_has_a_layer_and_none_leads_in_a_circle():
    parts = {path.relative_to(SOURCE).parts[0] for path in SOURCE.rglob("*.py")}
    assert {part.removesuffix(".py") for part in parts} - {"__init__"} == {*SHARED, *MAY_USE}
    below = set(INTERFACES)
    for part, used in MAY_USE.items():
        assert used <= below, part
        below.add(part)


@pytest.mark.parametrize("part", [*MAY_USE, *sorted(SHARED)])
def test_each_part_uses_only_its_layers(part):
    used = {name.split(".")[1] for name in imported(part) if name.startswith("prism_ros.")}
    assert used - SHARED - MAY_USE.get(part, set()) <= {part}


def test_only_the_nodes_import_rclpy():
    parts = {path.stem for path in SOURCE.iterdir()}
    assert {p for p in parts if any(name.startswith("rclpy") for name in imported(p))} == {"nodes"}
