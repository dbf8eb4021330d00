"""package.xml and the pip requirements name all that the code imports."""

import ast
import sys
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).parents[1]
PACKAGES = {"cv2": "opencv"}
OPTIONAL = {"ultralytics", "torch", "vision_msgs", "tf2_ros", "h5py"}
OPTIONAL |= {"compression"}  # it is in Python 3.14


def test_every_import_is_declared():
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    declared = {e.text.removeprefix("python3-") for e in manifest if e.tag.endswith("depend")}
    pip = (ROOT / "requirements" / "runtime.in").read_text().replace("-", "_")
    imported = set()
    for path in (
        p for top in ("prism_ros", "launch", "examples") for p in ROOT.glob(f"{top}/**/*.py")
    ):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    needed = {PACKAGES.get(name, name) for name in imported - OPTIONAL - sys.stdlib_module_names}
    assert {name for name in needed - declared if f"\n{name}" not in pip} == {"prism_ros"}
