"""Experiments, with their tables and figures."""
