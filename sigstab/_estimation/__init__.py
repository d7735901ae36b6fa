"""Estimators: argument checks and result shapes around the compiled pipeline."""
