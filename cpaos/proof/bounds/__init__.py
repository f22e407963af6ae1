"""Upper bounds on the profit, by prices on the rules. docs/bounds.md argues why they hold."""
