"""A scenario and its windows as flat arrays, the solver's reading of each rule, and the merging DAG."""
