"""What the pulse and breathing estimators share: smoothing, resampling and confidence."""
