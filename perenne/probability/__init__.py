"""Distributions, samplers and reliability methods. Knows nothing of concrete."""
