"""The public functions that join files to planning."""
