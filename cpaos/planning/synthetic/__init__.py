"""Made-up scenarios: the paper's, small ones, whole constellations and the demo."""
