"""What both trip planners take for granted."""

import dockplan as dp

NONE = -1
"""In place of an option, a station or a reason, where there is none."""
SHORTEST_RIDE_S = 1.0
"""Two stations in one spot would otherwise give a trip of no time and boundless quality."""
KMH_PER_M_S = 3.6

FAR_FROM_ORIGIN, FAR_FROM_DESTINATION, NO_BIKE, NO_DOCK, NEITHER, SAME_STATION = range(6)
"""Why a rider goes unserved. `layers.REASONS` has the words, in this order."""

_ANOTHER_CITY_KM = 25


def require_riders_nearby(riders: dp.Riders, stations: dp.Stations) -> None:
    dp.require_same_city(riders.origins, stations.points, "The riders are", field="riders", within_km=_ANOTHER_CITY_KM)
