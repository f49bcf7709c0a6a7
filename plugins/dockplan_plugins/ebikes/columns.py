"""What the columns of this family's outputs mean, beyond the common ones."""

import dockplan as dp

COLUMNS = {
    "bike_ids": dp.Column("Bikes", "The bikes whose batteries are swapped, with their levels."),
    "batteries_left": dp.Column("Batteries left", "The fresh batteries on the van after the stop.", "batteries"),
    "reloads": dp.Column("Reloads", "How often the van fetches batteries.", "times"),
    "low_left": dp.Column("Low bikes left", "The low batteries that no van reaches.", "bikes"),
    "flat_left": dp.Column("Flat bikes left", "The flat batteries that no van reaches.", "bikes"),
    "left": dp.Column("Left", "What is left at the station, in words."),
    "flat": dp.Column("Flat", "Whether the bike is too low to rent."),
    "is_listed": dp.Column("Listed", "Whether the feed still lists the bike."),
    "worth": dp.Column("Worth", "The rides that a swap makes possible.", "rides"),
    "swapped": dp.Column("Swapped", "Whether the plan swaps it."),
    "wiring": dp.Column("Wiring", "Whether the station is to be wired, or charges already."),
    "wiring_order": dp.Column("Order", "Its place in the order of wiring, from 1."),
    "charged_a_day": dp.Column("Charged a day", "The charge that the station gives.", "batteries a day"),
    "chargers": dp.Column("Stations that charge", "All of them, with those that charge already.", "stations"),
    "added": dp.Column("Added", "The stations that are wired.", "stations"),
    "swaps_saved": dp.Column("Swaps saved", "The fall in the swaps that crews must make.", "swaps a day"),
    "swaps_if_busiest": dp.Column(
        "Swaps if the busiest", "The swaps left if the busiest stations were wired instead.", "swaps a day"
    ),
    "simulated": dp.Column("Simulated", "Whether the row was simulated, and not read off between two that were."),
}
