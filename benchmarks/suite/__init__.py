"""The asv suite. The scripts in the folder above share its `processes` and `measures`."""
