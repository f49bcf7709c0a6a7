"""`crowd.targets`: how many bikes to move, slot by slot."""
