"""Keeps a status history from a live GBFS feed, which has none of its own."""
