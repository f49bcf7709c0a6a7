"""The tool demand.sites."""
