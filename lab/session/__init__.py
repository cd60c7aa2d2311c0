"""A day at the bench."""
