# The colours of one camera frame, with or without faces. It holds no pixels.

std_msgs/Header header  # the image's frame and stamp (its arrival time, if its stamps are unusable)
FaceSample[] faces
float32[3] background   # mean red, green and blue away from every person, 0-255; NaN if unseen
