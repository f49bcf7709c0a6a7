"""What the columns of this family's outputs mean, beyond the common ones."""

import dockplan as dp

COLUMNS = {
    "figure": dp.Column("Figure", "What is measured."),
    "value": dp.Column("Value", "The figure for the chosen days."),
    "before": dp.Column("Before", "The figure for the period before, or for the days that it is set against."),
    "difference": dp.Column("Change", "The change from that period."),
    "period": dp.Column("Period", "The days."),
    "days": dp.Column("Days", "The days with readings.", "days"),
    "hours_out": dp.Column("Hours out", "The time that the station was empty or full.", "hours a day"),
    "observed_share": dp.Column("Time observed", "The share of the period that the readings cover.", "share"),
    "closed_share": dp.Column("Time closed", "The share of the observed time that the station was closed.", "share"),
    "riders_affected": dp.Column(
        "Riders affected", "A rough count of the riders who came while it was empty or full.", "riders a day"
    ),
    "fleet": dp.Column("Bikes in service", "The most bikes that were docked at once.", "bikes"),
    "outages": dp.Column("Outages", "The times that a station became empty or full.", "outages a day"),
    "kind": dp.Column("Kind", "Whether the station was empty or full."),
    "minutes": dp.Column("Minutes", "How long it lasted.", "minutes"),
    "may_be_longer": dp.Column(
        "May be longer", "Whether it meets a gap in the readings, or the end of the chosen hours."
    ),
    "charged_min": dp.Column("Charged", "The time past the rule's grace.", "min"),
    "charged_h": dp.Column("Hours charged", "The time past the rule's grace.", "hours a day"),
    "charged_h_in_all": dp.Column(
        "Hours charged in all", "The time past the rule's grace, over the whole period.", "hours"
    ),
    "cost": dp.Column("Cost", "What the contract charges, for a violation or for a day.", "money"),
    "cost_in_all": dp.Column("Cost in all", "What the contract charges over the whole period.", "money"),
    "violations": dp.Column("Violations", "The times that the rule was broken.", "violations a day"),
    "violations_in_all": dp.Column(
        "Violations in all", "The times that the rule was broken over the whole period.", "violations"
    ),
    "near_station_share": dp.Column(
        "Near a station", "The share of the people who live within a walk of a station.", "share"
    ),
    "near_bike_share": dp.Column(
        "Near a bike", "The share of the people who had a bike within a walk at an average moment.", "share"
    ),
    "people_near_station": dp.Column("People near a station", "Those who live within a walk of a station.", "people"),
    "people_near_bike": dp.Column(
        "People near a bike", "Those who had a bike within a walk at an average moment.", "people"
    ),
    "jobs_near_station": dp.Column("Jobs near a station", "Those within a walk of a station.", "jobs"),
    "jobs_near_bike": dp.Column(
        "Jobs near a bike", "Those that had a bike within a walk at an average moment.", "jobs"
    ),
    "rides_per_1000": dp.Column(
        "Rides for 1,000 people", "The rides that start in the group, for each 1,000 residents.", "rides a day"
    ),
    "trips": dp.Column("Trips", "The trips in this direction.", "trips a day"),
    "net": dp.Column("Net", "A flow less the trips back, or a place's returns less its rentals.", "trips a day"),
    "flow": dp.Column("Flow", "The flow in words."),
    "community": dp.Column("Community", "The stations that mostly ride among themselves share a number."),
    "tide": dp.Column("Tide", "Whether the station gains or loses bikes over a day."),
    "trips_within": dp.Column("Trips within", "The trips that start and end in the community.", "trips a day"),
    "brought": dp.Column("Brought", "The bikes that the operator left there.", "bikes a day"),
    "taken": dp.Column("Taken", "The bikes that the operator took away.", "bikes a day"),
    "handled": dp.Column("Handled", "The bikes brought and taken.", "bikes a day"),
    "earliest": dp.Column("Earliest", "The earliest local time at which the move can have been made."),
    "latest": dp.Column("Latest", "The latest local time at which the move can have been made."),
    "battery_start": dp.Column("Battery at the start", "The level when the ride began.", "%"),
    "battery_end": dp.Column("Battery at the end", "The level when the ride ended.", "%"),
    "battery_before": dp.Column("Battery before", "The level before the swap.", "%"),
    "battery_after": dp.Column("Battery after", "The level after the swap.", "%"),
    "how": dp.Column("How", "How the swap shows in the readings."),
    "last_seen": dp.Column("Last seen", "The local time of the last reading before the swap."),
}
