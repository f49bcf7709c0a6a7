"""What the engine counts for each station: the rows of its tally."""

RENTALS, NO_BIKE, NO_DOCK, LOST, EMPTY_S, FULL_S, MOVED, STRANDED = range(8)
TALLIES = 8
COUNTED = {"rentals": RENTALS, "no_bike": NO_BIKE, "no_dock": NO_DOCK, "lost": LOST, "moved": MOVED}
"""The rows that become columns of the outcome as they are."""
