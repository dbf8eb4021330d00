"""What the pulse and breathing estimators share: time keeping, smoothing and confidence."""
