"""Heuristics: the paper's population methods, and the improving search."""
