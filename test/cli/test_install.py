"""The package as pip installs it, and as scripts/install does on a robot."""

import ast
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib.metadata import Distribution

import pytest
from support.command import ROOT, plant_modules
from support.hub import FILE_NAME, hub, weights, without_yunet

RELEASE = re.search("<version>(.*)</version>", (ROOT / "package.xml").read_text())[1]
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
    shutil.copytree(ROOT / "requirements", source / "requirements")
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
    assert not [need for need in package.requires if need.startswith(("ros-", "rclpy", "auto"))]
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
    assert b"face 1: heart rate 8" in printed
    assert version_in(site) == package.version == RELEASE
    assert any(need.startswith("rosbags") for need in package.requires)


def version_in(site):
    program = "from prism_ros.version import version; print(version())"
    return subprocess.check_output([sys.executable, "-c", program], cwd=site, text=True).strip()


@pytest.mark.parametrize(
    "site", ["lib/python3.12/site-packages", "local/lib/python3.10/dist-packages"]
)
def test_a_colcon_install_knows_its_own_version(tmp_path, site):
    for folder in (f"{site}/prism_ros", "share/prism_ros"):
        (tmp_path / folder).mkdir(parents=True)
    for name in ("__init__.py", "version.py"):
        shutil.copy(ROOT / "prism_ros" / name, tmp_path / site / "prism_ros")
    (tmp_path / "share/prism_ros/package.xml").write_text(
        "<package><version>7.1</version></package>"
    )
    assert version_in(tmp_path / site) == "7.1"
    assert version_in(ROOT) == RELEASE


def test_a_program_finds_the_robots_libraries_with_nothing_activated(tmp_path):
    """The interpreter that starts it sees no pip package, like an apt-installed ROS's."""
    source = tmp_path / "a robot's workspace"
    values = {
        "CMAKE_CURRENT_SOURCE_DIR": source,
        "name": "x",
        "module": "pipped",
        "function": "main",
    }
    template = (ROOT / "scripts" / "entry_point.py.in").read_text()
    (tmp_path / "x").write_text(re.sub(r"@(\w+)@", lambda name: str(values[name[1]]), template))
    venv.create(tmp_path / "bare", symlinks=True)

    def run():
        command = [tmp_path / "bare/bin/python", tmp_path / "x", "two words"]
        return subprocess.run(command, capture_output=True, text=True, timeout=60)

    refused = run()
    assert refused.returncode == 2
    assert refused.stderr == "x: No module named 'pipped'; run prism_ros's scripts/install\n"

    venv.create(source / ".venv-robot", symlinks=True)
    site = next(source.glob(".venv-robot/lib/*/site-packages"))
    (site / "pipped.py").write_text(
        "import sys\ndef main():\n    print(sys.argv[1:])\n    return 7"
    )
    ran = run()
    assert (ran.returncode, ran.stdout) == (7, "['two words']\n")


def test_the_launch_files_import_only_ros_and_the_standard_library():
    waiting, seen, outside = list(ROOT.glob("launch/*.py")), set(), set()
    while waiting:
        for node in ast.walk(ast.parse(waiting.pop().read_text())):
            if not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            prefix = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
            for parts in ([*prefix, *alias.name.split(".")] for alias in node.names):
                outside.add(parts[0])
                stems = [ROOT.joinpath(*parts[: n + 1]) for n in range(len(parts))]
                files = {f for s in stems for f in (s / "__init__.py", s.with_suffix(".py"))}
                waiting += [file for file in files - seen if file.is_file()]
                seen |= files
    ros = {"ament_index_python", "launch", "launch_ros"}
    assert outside - sys.stdlib_module_names == {"prism_ros", *ros}


def test_the_installer_says_what_it_lacks(tmp_path):
    def refusal(**environment):
        environment["PATH"] = f"{tmp_path}:/usr/bin:/bin"
        script = ROOT / "scripts" / "install"
        run = subprocess.run(script, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert run.returncode == 2
        return run.stderr

    (tmp_path / "ros2").touch(0o755)
    assert "source ROS 2 first" in refusal()
    assert "run it in the workspace" in refusal(ROS_DISTRO="jazzy")


# As when installed with `pip --user`, it cannot start while the user's packages are hidden.
USERS_TOOL = """#!/bin/sh
[ -z "$PYTHONNOUSERSITE" ] || exit 1
mkdir -p install build/prism_ros/ament_cmake_python/prism_ros/prism_ros
echo 'prism() { echo prism; }' >install/local_setup.bash
"""


@pytest.mark.slow
def test_the_installer_runs_a_users_own_tools_and_leaves_the_model_for_any_user(tmp_path):
    root, tools, home = tmp_path / "src" / "prism_ros", tmp_path / "bin", tmp_path / "home"
    for folder in ("prism_ros", "scripts", "requirements"):
        shutil.copytree(ROOT / folder, root / folder)
    tools.mkdir()
    for name in ("ros2", "colcon", "rosdep"):
        (tools / name).write_text(USERS_TOOL)
        (tools / name).chmod(0o755)
    mark = plant_modules(tmp_path, "numpy", "ensurepip", "venv", "pip", "huggingface_hub")

    def install(url):
        computer = without_yunet(home, url)
        (home / "site" / "rclpy.py").touch()
        computer["PYTHONPATH"] += os.pathsep + sysconfig.get_path("purelib")  # all that pip needs
        computer |= {"PATH": f"{tools}:{os.defpath}", "PYTHON": sys.executable}
        computer |= {"ROS_DISTRO": "jazzy", "PIP_NO_INDEX": "1"}
        options = {"cwd": tmp_path, "env": computer, "umask": 0o077, "text": True}
        run = subprocess.run(root / "scripts" / "install", capture_output=True, **options)
        assert run.returncode == 0 and not mark.exists(), run.stderr
        return run.stderr

    with hub(b"", status=403) as (url, _):
        assert "warning: YuNet could not be downloaded" in install(url)
    with hub(weights()) as (url, requests):
        assert "downloading" in install(url)
        assert "downloading" not in install(url) and requests.count("GET") == 1
    assert not list(tmp_path.glob("build/*/ament_cmake_python/*/prism_ros"))

    (model,) = root.glob(f".venv-robot/lib/*/site-packages/*/{FILE_NAME}")
    assert (model.stat().st_mode & 0o777, model.parent.stat().st_mode & 0o777) == (0o644, 0o755)
    look = [root / ".venv-robot/bin/python", "-c"]
    look += ["from prism_ros.people.finding.yunet_model import find; print(find())"]
    service = without_yunet(tmp_path / "another home", url)
    assert subprocess.check_output(look, env=service, text=True) == f"{model}\n"
