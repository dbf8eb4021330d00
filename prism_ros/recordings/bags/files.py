"""All the files of a bag, read as one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator, Iterator
from pathlib import Path

from prism_ros.errors import InputError
from prism_ros.recordings.bags.folder import list_folder
from prism_ros.recordings.bags.storage import BagFile, Topic, open_bag_file
from prism_ros.recordings.bags.topics import listed


class BagFiles:
    """`path` is a bag's folder or one of its files. What is amiss is added to `warnings`."""

    def __init__(self, path: Path, warnings: list[str]) -> None:
        self._warnings = warnings
        self._damaged: set[str] = set()
        self._files, counts = list_folder(path, warnings) if path.is_dir() else ([path], None)
        self.counts = counts or sum((f.message_counts() for f in self._open_each()), Counter())
        if self._damaged and not self.counts:
            raise InputError("is damaged or cut off before its first message; nothing can be read")

    def messages(self, topic: Topic) -> Generator[tuple[int, bytes, bool], None, None]:
        """Each message's record time and bytes, and whether it is of ROS 1."""
        for file in self._open_each():
            for record_ns, data in file.messages(topic):
                yield record_ns, data, file.is_ros1

    def warn_of_damage(self) -> None:
        """Call it after reading, which is when most damage shows."""
        if self._damaged:
            self._warnings.append(
                f"{listed(sorted(self._damaged))}: cut off or damaged; what is readable was read"
            )

    def _open_each(self) -> Iterator[BagFile]:
        for path in self._files:
            with open_bag_file(path) as file:
                yield file
                if file.damaged:
                    self._damaged.add(path.name)
