"""Compiled kernels: they take pointers and a workspace, hold no GIL and never allocate."""
