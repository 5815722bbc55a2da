"""The service: HTTP, PostgreSQL, workers and the command line."""
