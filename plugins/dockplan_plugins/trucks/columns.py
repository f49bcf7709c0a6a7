"""What the columns of this family's outputs mean, beyond the common ones."""

import dockplan as dp

COLUMNS = {
    "fallback_id": dp.Column("Fallback id", "The station to go to if the stop cannot be made."),
    "fallback_name": dp.Column("Fallback", "That station's name."),
    "fallback_change": dp.Column(
        "Bikes at the fallback", "The bikes that it would gain. A negative number is taken away.", "bikes"
    ),
    "fallback_min": dp.Column("Detour to the fallback", "The further driving, if it takes the stop's place.", "min"),
    "opens_at": dp.Column("Opens at", "When trucks may first stop in the station's closed area."),
    "sets_out_from": dp.Column("Sets out from", "Where the truck is when this plan begins."),
    "stops_done": dp.Column("Stops done", "The stops that it had made before this plan.", "stops"),
    "reason": dp.Column("Reason", "Why it cannot be done."),
    "due": dp.Column("Due", "The local time at which the stop was planned."),
    "outcome": dp.Column("Outcome", "Whether the history shows the stop as made."),
    "seen_change": dp.Column("Bikes seen in or out", "The largest jump of the stop's kind near its time.", "bikes"),
    "seen_at": dp.Column("Seen at", "The local time of the reading that shows the jump."),
    "made": dp.Column("Made", "The stops that the history shows.", "stops"),
    "partly_made": dp.Column("Partly made", "The stops of which it shows only a part.", "stops"),
    "not_made": dp.Column("Not made", "The stops of which it shows nothing.", "stops"),
    "measure": dp.Column("Measure", "What is compared."),
    "real": dp.Column("Real", "What happened."),
    "forecast": dp.Column("Forecast", "What the rates lead one to expect."),
    "trucks": dp.Column("Trucks", "The size of the fleet.", "trucks"),
    "last_truck_adds": dp.Column("Last truck adds", "The further riders spared by the last truck.", "riders"),
}
