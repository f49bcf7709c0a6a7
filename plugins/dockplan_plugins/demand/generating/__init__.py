"""The tool demand.riders."""
