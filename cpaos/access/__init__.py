"""Orbits, the Sun, look angles and windows."""
