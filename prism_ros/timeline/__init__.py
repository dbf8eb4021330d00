"""When a camera's frames were taken, going by their stamps and their arrival.

docs/cameras.md states the rules. Nothing here knows of ROS or of files.
"""

from prism_ros.timeline.config import ClockConfig
from prism_ros.timeline.recorded import Withheld, mend_stamps, time_recording
from prism_ros.timeline.stream_clock import StreamClock

__all__ = ["ClockConfig", "StreamClock", "Withheld", "mend_stamps", "time_recording"]
