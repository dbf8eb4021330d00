# The pulse signal behind the HeartRate with the same stamp and face_id, for a person to judge.
# A sample of exactly 0 marks a time at which the person was unseen: draw it as a gap.

std_msgs/Header header  # the stamp is the window's end
uint64 face_id
float32 sample_rate_hz  # Hz
float32[] samples       # arbitrary units, evenly spaced, oldest first; rises with blood volume
