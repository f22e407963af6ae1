"""The improving search: ruin and recreate under annealing, on disjoint parts of the plan at once."""
