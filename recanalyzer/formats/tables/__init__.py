"""Records in tables, such as CSV."""
