"""Algorithms that know no kind of shop."""
