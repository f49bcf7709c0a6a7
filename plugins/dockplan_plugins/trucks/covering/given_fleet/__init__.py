"""Meets targets with the trucks of a fleet table."""
