"""What the columns of this family's outputs mean, beyond the common ones."""

import dockplan as dp

COLUMNS = {
    "count": dp.Column("Count", "The number of rows or features."),
    "distance_m": dp.Column("Distance", "The straight distance to the nearest feature.", "m"),
}
