"""Checks a schedule against the rules of docs/model.md. Shares no timing code and no windows with the solver."""
