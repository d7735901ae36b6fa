"""Workspaces, vector primitives, small dense systems and extended precision."""
