"""Work orders with routings."""
