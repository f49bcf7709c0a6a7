"""The tool network.docks."""
