"""What the engine counts for each station: the rows of its tally."""

RENTALS, NO_BIKE, NO_DOCK, LOST, EMPTY_S, FULL_S, MOVED, STRANDED, RIDERS, INCONVENIENCED, EXTRA_S, DIVERTED = range(12)
EBIKE_RENTALS, NO_EBIKE, SECOND_CHOICE, NO_EBIKE_S, OVERFLOW_S = range(12, 17)
SWAPS, PLANNED_SWAPS, FLAT_S, SPARE_CHARGE, DRAINED, CHARGED, SWAPPED_IN = range(17, 24)
"""The last four are in whole batteries."""
TALLIES = 24
COUNTED = {
    "rentals": RENTALS,
    "no_bike": NO_BIKE,
    "no_dock": NO_DOCK,
    "lost": LOST,
    "moved": MOVED,
    "riders": RIDERS,
    "inconvenienced": INCONVENIENCED,
    "diverted": DIVERTED,
}
"""The rows that become columns of the outcome as they are."""
COUNTED_WITH_KINDS = {"ebike_rentals": EBIKE_RENTALS, "no_ebike": NO_EBIKE, "second_choice": SECOND_CHOICE}
