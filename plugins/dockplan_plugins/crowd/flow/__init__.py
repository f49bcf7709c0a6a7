"""Minimum-cost flow and the transportation problem. docs/architecture.md says why they are not a library's."""
