"""Layer kinds, their columns and their checks."""
