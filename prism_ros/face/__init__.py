"""Images in, colour samples out: decoding, detection, tracking and skin sampling."""
