# One chest's motion, with its head's and the background's for comparison. Each is in reading order.

uint64 face_id                # as in FaceSample
RegionMotion[4] head          # 2 across and 2 down; for a body, may be its legs or the scene
RegionMotion[8] chest         # 4 across and 2 down
RegionMotion[2] surroundings  # on either side of the person
