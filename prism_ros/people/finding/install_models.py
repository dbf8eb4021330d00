"""A program for the scripts: puts the models among this Python's libraries.

With the argument "bodies" it leaves the face model out. With no network it only warns.
"""

from __future__ import annotations

import sys
import sysconfig
from pathlib import Path

from prism_ros.errors import InputError
from prism_ros.people.finding import pose_model, yunet_model
from prism_ros.people.finding.model_files import install


def main() -> None:
    paths: list[Path] = []
    try:
        if sys.argv[1:] != ["bodies"]:
            if not (path := yunet_model.find()):
                print(yunet_model.DOWNLOADING, file=sys.stderr)
            paths.append(path or yunet_model.download())
    except InputError as error:
        print(f"warning: {error}. {yunet_model.WITHOUT_YUNET}", file=sys.stderr)
    try:
        if not (found := pose_model.find()):
            print(pose_model.DOWNLOADING, file=sys.stderr)
        paths += found or pose_model.download()
    except InputError as error:
        print(f"warning: {error}. {pose_model.WITHOUT_BODIES}", file=sys.stderr)
    for path in paths:
        install(path, Path(sysconfig.get_path("purelib")))


if __name__ == "__main__":
    main()
