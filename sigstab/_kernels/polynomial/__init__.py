"""Zeros of polynomials: proving, finding and moving them; spectral factors."""
