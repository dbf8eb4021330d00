# The id that the robot's own detector gives a person. It is sent about twice a second.

std_msgs/Header header  # the image's
uint64 face_id          # as in HeartRate
string source_id        # the id of the person's vision_msgs/Detection2D
