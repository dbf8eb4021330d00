# The chests in one camera frame, about ten times a second while somebody is in view. No pixels.

std_msgs/Header header  # the same as that of the frame's RGBTrace
ChestSample[] chests
