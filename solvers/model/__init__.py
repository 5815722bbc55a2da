"""Plain Python that readers and checkers share."""
