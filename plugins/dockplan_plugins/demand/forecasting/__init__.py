"""The tool demand.forecast."""
