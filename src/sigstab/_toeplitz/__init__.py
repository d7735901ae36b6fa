"""Covariances and Toeplitz systems."""
