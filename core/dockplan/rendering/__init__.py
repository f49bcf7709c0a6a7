"""The map, charts and reports."""
