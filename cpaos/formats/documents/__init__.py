"""Our own files: scenarios, schedules and `fleet.toml`."""
