# A face's box in the source image. Every field is NaN where the box is unknown.
# Without a face it is the head's box, or else a square on the trunk, 3 face widths a side.

float32 center_x  # px, from the image's left edge
float32 center_y  # px, from the image's top edge
float32 width     # px, along the face's own axes
float32 height    # px
float32 roll_rad  # rad; 0 is upright, positive is clockwise on screen
