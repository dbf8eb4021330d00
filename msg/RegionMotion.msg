# How one region of the picture has moved. Lengths are in face widths, on the face's own axes:
# x runs across the face, and y from the forehead towards the chin. Where a body was detected,
# they are those of an average adult's face, upright above that body's chest.

float32 x           # where the region is, from the face's centre
float32 y
float32 shift_x     # its motion, summed since the face was first seen, so a lost message loses none
float32 shift_y

# Its structure tensor, in (grey levels per face width)^2. A shift means little in a direction with
# little texture. All are 0 for a region that is outside the image, or that somebody else may cover.
float32 texture_xx
float32 texture_xy
float32 texture_yy
