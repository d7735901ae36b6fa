"""What a given model implies: covariances, predictions and spectra."""
