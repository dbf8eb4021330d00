# One face's heart rate over one window, once a second.
# None of the statuses means "this person has no pulse": a camera cannot show that.

uint8 WARMING_UP=0      # too little of this face has been seen yet
uint8 OK=1              # bpm can be used
uint8 LOW_QUALITY=2     # no trustworthy pulse signal, for no cause that can be named
uint8 FACE_LOST=3       # the face left or the camera stopped
uint8 MOTION=4          # the face or the camera moves too much
uint8 TOO_DARK=5        # the face needs more light
uint8 CLIPPED=6         # the face is over-exposed
uint8 FACE_TOO_SMALL=7  # the face covers too few pixels
uint8 LOW_FRAME_RATE=8  # too few frames arrive
uint8 FLICKER=9         # the light varies at a pulse-like rate
uint8 NO_COLOUR=10      # the image is grey
uint8 UNCHECKED=11      # from `method: paper`, which cannot tell a pulse from noise
uint8 FROZEN=12         # the same few pictures keep coming, with new stamps
uint8 COMPRESSED=13     # a video codec holds the face still, or its key frames beat like a pulse
uint8 IRREGULAR=14      # a clear pulse whose beats are uneven: check it by hand. It is no diagnosis
uint8 UNEVEN_STAMPS=15  # frames were stamped on arrival, behind a link that stalls and loses some
uint8 NO_SKIN=16        # the person is in view, but no face, neck or hand: move to where one shows
uint8 NOT_MEASURED=17   # the pulse is not measured at all; never on the topic heart_rate

std_msgs/Header header  # the image's frame; the stamp is the window's end, on the images' clock
uint64 face_id          # one track of one face, not a person's identity; never given to another
float32 bpm             # beats per minute; NaN unless status is OK
float32 raw_bpm         # the mean rate of the counted beats whatever the status, or NaN
float32 confidence      # probability that raw_bpm is less than 5 bpm off, 0-1
uint8 status            # one of the constants above; treat any other value as not OK
float32 snr_db          # dB; the pulse's power against the rest of the band, NaN if unknown
float32 window_s        # s of video behind this estimate
FaceBox box             # where the face was last seen
