"""The tool service.moves."""
