# Everything about one person, once a second. A triage node needs no other topic.

std_msgs/Header header  # the image's frame; the stamp is the windows' end, on the images' clock
uint64 face_id          # one track of one person, not an identity; never given to another
string source_id        # the id from the robot's own detector, on detections; empty without one

# The same messages as on heart_rate and breathing_rate. Each rate is NaN unless its status is OK.
HeartRate heart_rate
BreathingRate breathing_rate

LastRate last_heart_rate
LastRate last_breathing_rate
float32 since_breath_s  # since the last breath; NaN unless breathing's status is BREATHS_STOPPED

# Where the person was last seen: in the image, and in space as on face_position. Without a
# calibrated camera, the position's x, y and z are NaN.
FaceBox box
geometry_msgs/PoseWithCovarianceStamped position
