"""What the columns of this family's outputs mean, beyond the common ones."""

import dockplan as dp

COLUMNS = {
    "plan": dp.Column("Plan", "The plan, scenario or fleet."),
    "verdict": dp.Column("Verdict", "What it gains and costs, in words."),
    "effect": dp.Column("Effect", "Whether riders at the station are better or worse off."),
    "failed_without": dp.Column(
        "Met it empty or full, without",
        "The riders who meet an empty or full station without the plan.",
        "riders a day",
    ),
    "failed_with": dp.Column(
        "Met it empty or full, with", "The riders who meet an empty or full station with the plan.", "riders a day"
    ),
    "riders": dp.Column(
        "Riders", "The riders, or in the table of other riders what they are taken to do.", "riders a day"
    ),
    "inconvenienced": dp.Column(
        "Went out of their way", "The riders who completed a ride with a walk or a detour.", "riders a day"
    ),
    "fewer_inconvenienced": dp.Column(
        "Fewer out of their way", "The fall in riders who walk or ride to another station.", "riders a day"
    ),
    "extra_min": dp.Column("Time lost", "The time a day that riders spend going to another station.", "min"),
    "fewer_extra_min": dp.Column("Time saved", "The fall in that time, for a day.", "min"),
    "diverted": dp.Column("Chose another station", "The riders who did so after a look at the app.", "riders a day"),
    "first_choice": dp.Column(
        "On their first choice", "The riders who got the kind of bike that they prefer.", "riders a day"
    ),
    "second_choice": dp.Column("On their second choice", "The riders who took the other kind.", "riders a day"),
    "more_first_choice": dp.Column(
        "More on their first choice", "The further riders who get the kind of bike that they prefer.", "riders a day"
    ),
    "usual_swaps": dp.Column("Usual swaps", "The swaps that the usual crews make.", "swaps a day"),
    "fewer_swaps": dp.Column("Fewer swaps", "The fall in the swaps that the usual crews make.", "swaps a day"),
    "charged": dp.Column("Charged", "The charge that charging stations give.", "batteries a day"),
    "spare_charge": dp.Column(
        "Spare charge", "What parked bikes could take if the station charged.", "batteries a day"
    ),
    "hours_first_to_last": dp.Column(
        "Hours, first to last", "The time from the first stop to the end of the last.", "hours"
    ),
    "rides_kept": dp.Column("Rides kept", "The rides that the site keeps, over the whole closure.", "rides"),
    "hours_kept": dp.Column("Riders' hours kept", "The riders' time that it saves, over the whole closure.", "hours"),
    "on_time": dp.Column("On time", "The stops that were made on time.", "stops"),
    "late": dp.Column("Late", "The stops that were made late.", "stops"),
    "missed": dp.Column("Missed", "The stops that could not be made.", "stops"),
    "km": dp.Column("Driving", "The distance driven.", "km"),
    "planned": dp.Column("Planned", "When the stop was to be made."),
    "outcome": dp.Column("Outcome", "Whether the stop was on time, late or missed."),
    "measure": dp.Column("Measure", "What is compared."),
    "observed": dp.Column("Observed", "The share of the time in the status history.", "share"),
    "simulated": dp.Column("Simulated", "The share of the time in the simulation.", "share"),
    "correlation_by_station": dp.Column("Correlation by station", "How well the two agree on which stations suffer."),
    "promised": dp.Column("Promised", "The riders that the planner expected to spare.", "riders"),
    "delivered": dp.Column("Delivered", "The riders that the plan spared on the real day.", "riders"),
    "operator_delivered": dp.Column("The operator's", "The riders that the operator's own moves spared.", "riders"),
    "lost_nothing": dp.Column("Lost with no plan", "The riders who give up if nothing is done.", "rides"),
    "lost_plan": dp.Column("Lost with the plan", "The riders who give up with the plan.", "rides"),
    "lost_operator": dp.Column("Lost with the operator", "The riders who give up with the operator's moves.", "rides"),
    "failed_nothing": dp.Column(
        "Met it with no plan", "The riders who meet an empty or full station if nothing is done.", "riders"
    ),
    "failed_plan": dp.Column(
        "Met it with the plan", "The riders who meet an empty or full station with the plan.", "riders"
    ),
    "failed_operator": dp.Column(
        "Met it with the operator", "The riders who meet an empty or full station with the operator's moves.", "riders"
    ),
    "moved_plan": dp.Column("Moved by the plan", "The bikes that the plan left at stations.", "bikes"),
    "moved_operator": dp.Column("Moved by the operator", "The bikes that the operator left at stations.", "bikes"),
    "stops_not_allowed": dp.Column(
        "Stops not in full", "The stops for which the real reading lacks the bikes or docks.", "stops"
    ),
    "stops_not_as_worded": dp.Column(
        "Stops not as worded", "The stops that could not even leave the level on the sheet.", "stops"
    ),
    "real_bikes": dp.Column("Real bikes", "The bikes in the reading at the stop's time.", "bikes"),
    "real_docks": dp.Column("Real docks", "The free docks in that reading.", "docks"),
    "bikes_short": dp.Column("Bikes short", "The part of the stop that could not be done.", "bikes"),
    "as_worded": dp.Column("As worded", "Whether the crew could leave the level on the sheet."),
}
