"""A surface from measured fields."""
