"""What the columns of this family's outputs mean, beyond the common ones."""

import dockplan as dp

COLUMNS = {
    "what": dp.Column("What", "What is bought or done."),
    "lever": dp.Column("Lever", "The way of spending."),
    "size": dp.Column("Size", "How many of the lever's units are bought."),
    "way": dp.Column("Way to spend", "The lever's name."),
    "in_the_mix": dp.Column("In the mix?", "Whether it is bought, or else why not."),
    "worth_a_year": dp.Column("Gains are worth, a year", "The rides and riders' time at their prices.", "money"),
    "budget": dp.Column("Budget", "The money for a year.", "money"),
    "if": dp.Column("If", "The other assumption."),
    "then_buy": dp.Column("Then buy", "The mix that would be chosen."),
    "number": dp.Column("No.", "The place's number on the map."),
    "item": dp.Column("Item", "What the price is for."),
    "price": dp.Column("Price", "The price of one.", "money"),
    "life_years": dp.Column("Lasts (years)", "The time over which it is written off.", "years"),
    "is_example": dp.Column("Only an example", "Whether the price is one of Dockplan's examples."),
}
