"""Works out trips, counts, battery swaps and the operator's moves from a history of single bikes."""
