"""Lazy clause generation (Ohrimenko, Stuckey and Codish, 2009) for clauses and difference constraints."""
