"""Users' own limit states."""
