"""What the columns of this family's outputs mean, beyond the common ones."""

import dockplan as dp

COLUMNS = {
    "add": dp.Column("Add", "Whether a bike or a dock is added."),
    "worth": dp.Column("Worth", "What one more would add to the aim."),
    "bike_worth": dp.Column("Worth of a bike", "What one more bike would add to the aim."),
    "dock_worth": dp.Column("Worth of a dock", "What one more dock would add to the aim."),
    "bikes_left": dp.Column("Bikes left", "The bikes that no rider takes.", "bikes"),
    "docks_left": dp.Column("Docks left", "The free docks that no rider takes.", "docks"),
    "outcome": dp.Column("Outcome", "What the station runs out of, if anything."),
    "reason": dp.Column("Reason", "Why the rider gets no trip."),
    "time_s": dp.Column("Time", "The whole trip, from door to door.", "s"),
    "walk_to_s": dp.Column("Walk to the bike", "The walk to the first station.", "s"),
    "ride_s": dp.Column("Ride", "The ride.", "s"),
    "walk_from_s": dp.Column("Walk from the bike", "The walk from the last station.", "s"),
    "wait_s": dp.Column("Wait", "The time until the trip was planned.", "s"),
    "planned_at": dp.Column("Planned at", "When the trip was planned."),
    "pickup_at": dp.Column("Bike taken at", "When the rider takes the bike."),
    "return_at": dp.Column("Bike returned at", "When the rider returns it."),
    "served": dp.Column("Served", "The riders who get a trip.", "riders"),
    "unserved": dp.Column("Unserved", "The riders who get none.", "riders"),
    "out_of_range": dp.Column("Out of range", "The riders with no station within a walk.", "riders"),
    "quality": dp.Column("Quality", "The paper's measure, which is higher for quicker trips."),
    "service_ratio": dp.Column("Served", "The share of the riders who get a trip.", "share"),
    "mean_time_s": dp.Column("Mean trip", "The mean time from door to door.", "s"),
    "mean_wait_s": dp.Column("Mean wait", "The mean time until a trip was planned.", "s"),
    "percent_of_bound": dp.Column("Of the bound", "How near it comes to what no plan can pass.", "%"),
}
