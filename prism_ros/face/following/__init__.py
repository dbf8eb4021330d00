"""Following: from sightings to faces that keep their ids from frame to frame."""
