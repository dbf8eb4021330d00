# The change in the picture of one chest that its regions' shifts do not explain, as under moving
# light. It is sent with each ChestSample. It is a count sketch, and shows no picture.

std_msgs/Header header  # as in ChestTrace
uint64 face_id          # as in FaceSample

# Each pixel's residual, in grey levels, is added to one of these with a fixed, random sign. They
# are summed since the person was first seen, so a lost message loses nothing. The squares of their
# changes add up to about the mean squared residual of each of the chest's regions, summed.
float32[64] sums
