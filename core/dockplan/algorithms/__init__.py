"""Declaring, finding and running algorithms."""
