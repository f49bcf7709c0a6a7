"""Distances and paths between places."""
