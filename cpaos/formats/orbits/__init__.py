"""Orbit files: reading them, choosing from them, and checking that an orbit is fit for a plan."""
