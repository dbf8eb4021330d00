# One face in one frame. Colours are mean red, green and blue on a 0-255 scale, whatever the
# image's depth, and NaN where nothing was seen.
#
# With roi skin, the patches are 48 cells of the box, 6 across and 8 down, in reading order; a cell
# that is not skin is NaN. With roi box they are its quarters. Accept any number up to 64.
#
# Somebody whose face does not show has a score of 0, and the colours of any other skin that does.

uint64 face_id      # one track of one person, who may be hidden for some seconds; never reused
FaceBox box
float32 score       # the detector's latest score, 0-1; NaN if unknown
float32[3] rgb      # 0-255, over all the sampled skin
float32[] patches   # 0-255: r, g, b of each patch, in the same order in every frame
uint32 pixel_count  # px behind rgb; 0 if unknown
float32 clipped     # share of the skin at the sensor's black or white level, 0-1; NaN if unknown
float32 motion      # speed across the image, in face widths per second; NaN if unknown
