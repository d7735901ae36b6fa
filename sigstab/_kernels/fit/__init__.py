"""From a window to a valid ARMA model."""
