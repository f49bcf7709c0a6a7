"""Meets targets with as many like trucks as they need."""
