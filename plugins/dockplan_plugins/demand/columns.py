"""What the columns of this family's outputs mean, beyond the common ones."""

import dockplan as dp

COLUMNS = {
    "lost_rentals": dp.Column("Rentals hidden", "The demand that came while the station was empty.", "rentals a day"),
    "lost_returns": dp.Column("Returns hidden", "The demand that came while the station was full.", "returns a day"),
    "thin": dp.Column("Thin", "Whether the slot's rate rests on very little open time."),
    "thin_slots": dp.Column("Thin slots", "The slots whose rates rest on very little open time.", "slots"),
    "observed_rentals": dp.Column("Rentals seen", "The mean rentals that were made in the slot.", "rentals"),
    "observed_returns": dp.Column("Returns seen", "The mean returns that were made in the slot.", "returns"),
    "observed_ebike_rentals": dp.Column(
        "E-bike rentals seen", "The mean rentals of e-bikes that were made in the slot.", "rentals"
    ),
    "share_with_bikes": dp.Column(
        "Time with a bike", "The share of the slot in which the station had a bike.", "share"
    ),
    "share_with_docks": dp.Column(
        "Time with a dock", "The share of the slot in which the station had a free dock.", "share"
    ),
    "diverted_rentals": dp.Column(
        "Rentals from neighbours", "Those taken to have come from an empty neighbour.", "rentals"
    ),
    "diverted_returns": dp.Column(
        "Returns from neighbours", "Those taken to have come from a full neighbour.", "returns"
    ),
    "day_spread": dp.Column("Spread of the day", "How uncertain the day's total is.", "share"),
    "driver": dp.Column("Driver", "What makes the day differ from a usual one."),
    "effect": dp.Column("Effect", "Its effect in words."),
    "factor": dp.Column("Factor", "What it multiplies the demand by."),
    "model": dp.Column("Forecast", "The day's total by the forecast.", "rentals"),
    "mean": dp.Column("Plain mean", "The day's total by the mean of the weeks before.", "rentals"),
    "model_deviance": dp.Column("Forecast's deviance", "The forecast's Poisson deviance, of which less is better."),
    "mean_deviance": dp.Column("Mean's deviance", "The plain mean's Poisson deviance, of which less is better."),
    "rentals_after": dp.Column(
        "Rentals afterwards", "What a neighbour keeps once the sites are open.", "rentals a day"
    ),
    "size": dp.Column("Size", "The working docks.", "docks"),
    "best_level": dp.Column(
        "Best level", "The bikes with which the fewest riders meet an empty or full station.", "bikes"
    ),
    "fleet_level": dp.Column("Level with this fleet", "The best level that today's number of bikes allows.", "bikes"),
    "expected": dp.Column("Expected", "The riders who would meet an empty or full station at this level.", "riders"),
    "expected_now": dp.Column(
        "Expected now", "The riders who would meet an empty or full station as it stands.", "riders"
    ),
    "expected_after": dp.Column("Expected afterwards", "The same once the target is met.", "riders"),
}
