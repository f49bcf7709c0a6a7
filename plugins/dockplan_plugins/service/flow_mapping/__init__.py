"""The tool service.flows."""
