"""The pip package holds all that the command needs, away from the checkout and from ROS."""

import os
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import Distribution

import pytest
from support.command import ROOT

BUILD = """
import os, shutil, sys
from setuptools import build_meta
target = sys.argv[1]
name = build_meta.build_sdist("dist")
shutil.unpack_archive(f"dist/{name}", "unpacked")
os.chdir(f"unpacked/{name.removesuffix('.tar.gz')}")
print(build_meta.build_wheel(target))
"""


def test_a_wheel_built_from_the_source_archive_runs_elsewhere(tmp_path):
    pytest.importorskip("setuptools", "70.1", "building a wheel needs setuptools 70.1")
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "prism_ros", source / "prism_ros")
    for name in ("setup.py", "pyproject.toml", "MANIFEST.in", "package.xml", "LICENSE"):
        shutil.copy(ROOT / name, source)
    built = subprocess.check_output([sys.executable, "-c", BUILD, tmp_path], cwd=source, text=True)
    with zipfile.ZipFile(tmp_path / built.split()[-1]) as wheel:
        wheel.extractall(site)

    def files(folder):
        found = (folder / "prism_ros").rglob("*.*")
        return {path.relative_to(folder) for path in found if path.suffix != ".pyc"}

    assert files(site) == files(source)
    package = Distribution.at(next(site.glob("*.dist-info")))
    assert not [need for need in package.requires if need.startswith(("ros-", "rclpy"))]
    (script,) = package.entry_points
    assert script.name == "prism"
    program = (
        f"import sys; sys.modules['rclpy'] = None; import {script.module} as m; m.{script.attr}()"
    )
    bag = ROOT / "test" / "recordings" / "stored" / "rgb_trace_v1.mcap"
    printed = subprocess.check_output(
        [sys.executable, "-c", program, "estimate", bag],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(site)},
    )
    assert b"face 1: 8" in printed
