"""Autoregressions fitted to a window."""
