"""Real people with a contact reference. A person has one name, in whichever folder they are."""

from __future__ import annotations

from collections.abc import Iterator

from lending import DATA
from trials import REAL, Trial

from prism_ros.evaluation.extraction import default_cache
from prism_ros.evaluation.scoring import Scorer
from prism_ros.recordings.datasets import find_entries

FOLDERS = ("pure", "ubfc-boxes", "ubfc-videos", "traces", "cohface")


def of_folder(folder: str) -> Iterator[Trial]:
    """Read as `prism evaluate` reads them."""
    for entry in find_entries([DATA / folder]):
        frames, reference, _ = Scorer((), cache=default_cache()).read(entry)
        source = entry.data_set.partition("-")[0]  # UBFC's three folders share their people
        person = f"{source} {entry.name.partition('_')[0]}"
        condition = f"{folder}: {entry.condition or source}" if folder in FOLDERS[::3] else folder
        yield Trial(REAL, condition, person, frames, reference)
