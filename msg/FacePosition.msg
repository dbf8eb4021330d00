# Where one face is, as seen in one image. The direction comes from the camera's calibration. The
# range comes from the size of an average adult's face, so a child is reported too far away.

# The image's stamp. The frame is fixed_frame if that is set and tf2 knows it, and else the image's
# optical frame: x right, y down, z forward.
std_msgs/Header header
uint64 face_id          # as in HeartRate

# The middle of the box in HeartRate, in m. The covariance is long along the line of sight, and
# longer without a face, since a body's size is known less well. The orientation is
# not measured: it is the identity, with a very large variance.
geometry_msgs/PoseWithCovariance pose
