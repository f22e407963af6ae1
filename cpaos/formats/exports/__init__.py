"""A schedule as other tools read it."""
