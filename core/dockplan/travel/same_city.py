"""The check that two inputs lie in the same city."""

from dockplan.arrays import Floats
from dockplan.errors import InputError
from dockplan.travel.straight import StraightTravel

_MOST_PLACES, _MOST_OTHERS = 200, 5000


def require_same_city(
    places: Floats, others: Floats, what: str, *, to: str = "the nearest station", field: str, within_km: float = 50
) -> None:
    """Refuse places that all lie far from the others, as when a file of another city was chosen.

    Args:
        places: The (lat, lon) rows to check. Of many, an even sample is looked at.
        others: The (lat, lon) rows that they should be near, such as `stations.points`.
        what: How the message begins, such as "The riders are".
        to: What the message calls the others.
        field: The parameter at fault.
        within_km: The furthest that the nearest pair may be apart, in a straight line.

    Raises:
        InputError: If no place is that near. It says so if swapping latitude and longitude would mend it.
    """
    places, others = places[:: len(places) // _MOST_PLACES + 1], others[:: len(others) // _MOST_OTHERS + 1]
    km, swapped_km = (StraightTravel(1).matrix(each, others).min() / 1000 for each in (places, places[:, ::-1]))
    if km > within_km:
        mend = "Latitude and longitude seem swapped." if swapped_km <= within_km else "Is that another city?"
        raise InputError(f"{what} about {km:,.0f} km from {to}. {mend}", field=field)
