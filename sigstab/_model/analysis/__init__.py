"""What a model implies without any samples: roots, modes, spectra, covariances and error bars."""
