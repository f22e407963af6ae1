"""Certified imaging schedules for fleets of agile Earth-observation satellites."""
