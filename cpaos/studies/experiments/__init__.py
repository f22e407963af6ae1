"""One module for each experiment: `jobs` lists its runs, and `write` makes its tables and figure."""
