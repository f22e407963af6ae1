"""The verifier, the exact solver and upper bounds."""
