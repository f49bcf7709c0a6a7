"""The tool network.sites."""
