# One face's breathing rate over one window, once a second.
# None of the statuses proves "this person is not breathing". BREATHS_STOPPED is an alarm.

uint8 WARMING_UP=0         # too little of this chest has been seen yet
uint8 OK=1                 # breaths_per_min can be used
uint8 LOW_QUALITY=2        # the breaths could not be counted surely, for no cause that can be named
uint8 FACE_LOST=3          # the face left or the camera stopped
uint8 MOTION=4             # the body or the camera moves too much
uint8 CHEST_NOT_IN_VIEW=5  # it is outside the picture, behind somebody, or too plain to follow
uint8 TOO_FAINT=6          # the motion in the picture is too small for the camera to count
uint8 LOW_FRAME_RATE=7     # too few samples of the chest arrive
uint8 NOT_MEASURED=8       # breathing is off, or no chest sample arrives; never on breathing_rate
uint8 BREATHS_SEEN=9       # the person surely breathes, but the rate is not yet sure
uint8 IRREGULAR=10         # the breaths are uneven, or paused within the last minute
uint8 BREATHS_STOPPED=11   # a chest that clearly breathed is seen as before, and is still: check now
uint8 FLICKER=12           # the light or the camera changes the picture of the chest
uint8 FROZEN=13            # the picture does not change at all

std_msgs/Header header       # the image's frame; the stamp is the window's end, as in HeartRate
uint64 face_id               # as in HeartRate
float32 breaths_per_min      # NaN unless status is OK
float32 raw_breaths_per_min  # the counted breaths over their time, whatever the status, or NaN
float32 confidence           # probability that raw_breaths_per_min is less than 3 a minute off, 0-1
uint8 status                 # one of the constants above; treat any other value as not OK
float32 window_s             # s of video behind this estimate
FaceBox box                  # where the face was last seen
