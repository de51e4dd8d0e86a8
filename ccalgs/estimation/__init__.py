"""Estimating the votes that were never cast."""
