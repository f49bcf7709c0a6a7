"""What the columns of this family's outputs mean, beyond the common ones."""

import dockplan as dp

COLUMNS = {
    "trike": dp.Column("Trike", "The trike's number."),
    "trikes": dp.Column("Trikes", "The size of the fleet.", "trikes"),
    "improvement_alone": dp.Column("Spared, taken alone", "The riders spared if no other trike worked.", "riders"),
    "delivered": dp.Column("Delivered", "The bikes that it is expected to bring.", "bikes"),
    "load": dp.Column("Load", "What the trike holds.", "bikes"),
    "expected": dp.Column("Expected", "The riders who would meet an empty or full station with no trike.", "riders"),
    "last_trike_adds": dp.Column("Last trike adds", "The further riders spared by the last trike.", "riders"),
}
