"""Where runs are made: one after another, in a process on each core, or on a Dask cluster."""
