# The latest rate that was OK. It may no longer hold, so never show it without its age.
# Every field is NaN if there has been none.

float32 rate        # per minute
float32 confidence  # as it was then, 0-1
float32 age_s       # s before the record's stamp; 0 while the present rate is OK
