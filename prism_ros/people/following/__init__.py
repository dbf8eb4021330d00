"""Following: from detections to people who keep their ids from frame to frame."""
