"""Satellites, tasks, scenarios, schedules and errors. Knows no solver and no file."""
