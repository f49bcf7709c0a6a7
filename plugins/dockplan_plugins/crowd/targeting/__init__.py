"""How many bikes to move, slot by slot."""
