"""The tool service.report."""
