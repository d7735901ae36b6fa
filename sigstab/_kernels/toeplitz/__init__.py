"""Toeplitz systems."""
