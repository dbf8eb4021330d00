"""Fast DDS's shared memory, made large enough for raw images unless the user has chosen else."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory

SEGMENT_BYTES = 2**26  # as in the profile
SEGMENTS_TO_SPARE = 4  # a container's /dev/shm holds just one, and others need room too
_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_PROFILE_FILES = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")


def large_image_environment(shared_memory: Path = Path("/dev/shm")) -> dict[str, str]:
    """What to add to the environment of a process that sends or takes images, before ROS starts."""
    chosen = any(map(os.environ.get, (*_PROFILE_VARIABLES, "FASTDDS_BUILTIN_TRANSPORTS")))
    if chosen or any(map(os.path.exists, _PROFILE_FILES)) or not shared_memory.is_dir():
        return {}
    if shutil.disk_usage(shared_memory).free < SEGMENTS_TO_SPARE * SEGMENT_BYTES:
        return {}
    try:
        manifest = Path(get_package_share_directory("rmw_fastrtps_shared_cpp"), "package.xml")
    except PackageNotFoundError:  # another middleware
        return {}
    # Version 3 renamed the library and its variable, and complains if the old one is set.
    renamed = ">fastdds<" in manifest.read_text(encoding="utf-8")
    profile = Path(get_package_share_directory("prism_ros"), "config", "fastdds_large_images.xml")
    return {_PROFILE_VARIABLES[renamed]: str(profile)}
