"""What the columns of this family's outputs mean, beyond the common ones."""

import dockplan as dp

COLUMNS = {
    "docks_changed": dp.Column("Docks changed", "The docks that the station gains or loses.", "docks"),
    "size_before": dp.Column("Size before", "The docks today.", "docks"),
    "size_after": dp.Column("Size after", "The docks with the plan.", "docks"),
    "under_both": dp.Column(
        "Under both", "The part of the change that holds with and without rebalancing at night.", "docks"
    ),
    "holds_under_both": dp.Column("Holds under both", "Whether the move pays with and without rebalancing at night."),
    "move": dp.Column("Move", "The move's number, best first."),
    "gain_so_far": dp.Column("Gain so far", "The riders spared by this move and those before it.", "riders a day"),
    "from_id": dp.Column("From id", "The station that gives docks."),
    "to_id": dp.Column("To id", "The station that gets them."),
    "failures": dp.Column(
        "Would meet it empty or full", "The riders who would find the new station empty or full.", "riders a day"
    ),
    "people_cut_off": dp.Column("People cut off", "Those who have no other station within a walk.", "people"),
}
