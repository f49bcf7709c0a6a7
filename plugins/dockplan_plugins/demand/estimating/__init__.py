"""The tool demand.rates."""
