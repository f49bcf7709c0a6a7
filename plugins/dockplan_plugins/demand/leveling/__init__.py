"""The tool demand.dissatisfaction."""
