"""Running, backing up and restoring the PostgreSQL server."""
