"""What the columns of this family's outputs mean, beyond the common ones."""

import dockplan as dp

COLUMNS = {
    "fallback_id": dp.Column("Fallback id", "The station to go to if the stop cannot be made."),
    "fallback_name": dp.Column("Fallback", "That station's name."),
    "fallback_change": dp.Column(
        "Bikes at the fallback", "The bikes that it would gain. A negative number is taken away.", "bikes"
    ),
    "fallback_min": dp.Column("Detour to the fallback", "The further driving, if it takes the stop's place.", "min"),
    "trucks": dp.Column("Trucks", "The size of the fleet.", "trucks"),
    "last_truck_adds": dp.Column("Last truck adds", "The further riders spared by the last truck.", "riders"),
}
