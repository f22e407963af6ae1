"""Solve, explain, replan and repair: the layers below, put together."""
