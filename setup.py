"""The library and the `prism` command, for pip. ROS builds the package with CMakeLists.txt."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

ROOT = Path(__file__).parent
PACKAGE = ElementTree.parse(ROOT / "package.xml")
LIBRARIES = (ROOT / "requirements" / "runtime.in").read_text().splitlines()

setup(
    name="prism_ros",
    version=PACKAGE.findtext("version"),
    description="Heart rate from an ordinary camera, with PRISM. Not a medical device.",
    license=PACKAGE.findtext("license"),
    packages=find_packages(include=["prism_ros", "prism_ros.*"]),
    package_data={"prism_ros.display": ["page.html"]},
    python_requires=">=3.10",
    install_requires=list(filter(None, (line.partition("#")[0].strip() for line in LIBRARIES))),
    extras_require={
        "bodies": ["ai-edge-litert>=1.2"],
        "hdf5": ["h5py>=3.6"],
        "yolo": ["ultralytics-opencv-headless>=8.4"],
    },
    entry_points={"console_scripts": ["prism = prism_ros.cli.main:main"]},
)
