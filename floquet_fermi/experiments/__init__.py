"""Sampling, decoding, stored results and fits."""
