"""`trucks.cover`: the least driving that meets given targets."""
