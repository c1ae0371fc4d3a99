"""The database: tables and every query on them."""
