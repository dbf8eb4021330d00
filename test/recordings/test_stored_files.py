"""Files as the first release stores them must open in every later one. Never regenerate them.

Each holds 12 s of one simulated face with a pulse of 84 bpm, at 15 fps.
"""

from pathlib import Path

import pytest
from support.command import assert_reads

from prism_ros import api

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize(
    ("name", "face_id"), [("rgb_trace_v1.mcap", 4_217_000_001), ("trace_v1.csv", 1)]
)
def test_a_stored_file_still_opens(name, face_id):
    result = api.estimate(STORED / name)
    assert_reads(result, 84)
    assert (list(result.by_face()), result.frame_count, result.warnings) == ([face_id], 180, ())
