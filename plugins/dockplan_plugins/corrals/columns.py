"""What the columns of this family's outputs mean, beyond the common ones."""

import dockplan as dp

COLUMNS = {
    "adds": dp.Column("Adds", "The further shortage that it covers."),
    "forced": dp.Column("Forced", "Whether the user asked for a corral there."),
    "shortage": dp.Column("Shortage", "The measure that corrals are placed by."),
    "shortage_h": dp.Column("Shortage", "The time in which it and its neighbours were short of docks.", "h"),
    "full_h": dp.Column("Full", "The time that it was full.", "h"),
    "seen_h": dp.Column("Seen", "The time that the readings cover.", "h"),
    "state": dp.Column("State", "Whether a corral covers it."),
    "corrals": dp.Column("Corrals", "The number of corrals.", "corrals"),
    "covered": dp.Column("Covered", "The shortage that they cover."),
    "last_corral_adds": dp.Column("Last corral adds", "The further shortage that the last corral covers."),
    "among": dp.Column("Among", "The stations that the row is about."),
    "before": dp.Column("Before", "The shortage in the first period."),
    "after": dp.Column("After", "The shortage in the second period."),
    "difference": dp.Column("Difference", "The second less the first."),
    "reduction": dp.Column("Reduction", "The fall, as a share of the first.", "share"),
    "effect": dp.Column("Effect", "Whether it got better or worse."),
}
