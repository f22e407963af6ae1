"""The update rules of the population methods, one to a module."""
