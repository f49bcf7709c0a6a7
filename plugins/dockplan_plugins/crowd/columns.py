"""What the columns of this family's outputs mean, beyond the common ones."""

import dockplan as dp

COLUMNS = {
    "bikes_out": dp.Column("Bikes out", "The bikes to be taken away.", "bikes"),
    "bikes_in": dp.Column("Bikes in", "The bikes to be brought.", "bikes"),
    "bikes_handled": dp.Column("Bikes handled", "Both together.", "bikes"),
    "role": dp.Column("Role", "Whether the station mostly gives or takes."),
    "for_trucks": dp.Column("For trucks", "The bikes that no rider moves.", "bikes"),
    "outages": dp.Column("Outages", "The riders whom no plan can serve.", "riders"),
    "lacks": dp.Column("Lacks", "Whether bikes or docks are lacking."),
    "detour_m": dp.Column("Detour", "How much further the rider goes for the reward.", "m"),
    "direct_m": dp.Column("Direct", "The rider's own trip.", "m"),
    "walk_m": dp.Column("Walk", "The walk to and from the bike.", "m"),
    "ride_m": dp.Column("Ride", "The ride between the two stations.", "m"),
    "workers": dp.Column("Workers", "The riders who would take a reward.", "riders"),
    "wanted": dp.Column("Wanted", "The moves that the targets ask for.", "bikes"),
}
