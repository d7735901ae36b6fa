"""Polynomials and the unit circle."""
