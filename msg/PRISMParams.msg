# The PRISM parameters behind the HeartRate with the same stamp and face_id.
# With `method: paper`, C and TV are as the paper defines them.

std_msgs/Header header
uint64 face_id
float32 alpha                # unitless; the pulse signal is G - (alpha B + (1 - alpha) R)
float32 lambda_s3            # s^3; smoothness of the spline that each channel is divided by
float32[2] band_hz           # Hz; lowest and highest rate searched
float32 concentration        # C: share of the pulse signal's power within 6 bpm of the rate, 0-1
float32 variation_bpm_per_s  # TV: how far the spectral peak strays from the rate, in bpm/s
float32 objective            # unitless; what the choice of alpha and lambda minimised
float32 history_s            # s of trace that the choice was made from
bool adapted                 # false while the starting parameters are in use
