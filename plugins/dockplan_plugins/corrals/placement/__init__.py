"""`corrals.place`: the corrals that cover the most shortage."""
