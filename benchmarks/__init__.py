"""Measures the solver on public and generated instances."""
