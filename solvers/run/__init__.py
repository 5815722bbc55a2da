"""One job, from its input to its outcome."""
