"""Everything that is kept in PostgreSQL. Functions take a connection; the caller owns the transaction."""
