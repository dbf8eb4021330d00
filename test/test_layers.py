"""Imports point one way."""

import ast
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "prism_ros"
SHARED = {"errors", "settings", "trace"}
MAY_USE = {
    "images": set(),
    "face": {"images"},
    "signals": set(),
    "pulse": {"signals", "timeline"},
    "breathing": {"signals"},
    "timeline": set(),
    "published": {"pulse", "signals"},
    "recordings": {"images", "timeline"},
}


def imported(part):
    names = set()
    for path in [*SOURCE.glob(f"{part}/**/*.py"), *SOURCE.glob(f"{part}.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
    return names


@pytest.mark.parametrize("part", MAY_USE)
def test_the_core_parts_know_only_what_they_share(part):
    used = {name.split(".")[1] for name in imported(part) if name.startswith("prism_ros.")}
    assert used and used - SHARED - MAY_USE[part] <= {part}


def test_only_the_nodes_import_rclpy():
    parts = {path.stem for path in SOURCE.iterdir()}
    assert {p for p in parts if any(name.startswith("rclpy") for name in imported(p))} == {"nodes"}
