"""Multistage programming (Marecki, 1984): forward dynamic programming with dominance and bounds, for any kind."""
