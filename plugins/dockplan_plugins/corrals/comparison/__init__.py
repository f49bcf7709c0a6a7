"""`corrals.compare`: the shortage measure in two periods, as the paper takes it for two summers."""
