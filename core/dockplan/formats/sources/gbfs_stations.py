"""What GBFS says of one station or vehicle, for bikes alone, in any version's spelling."""

import re
from functools import lru_cache
from typing import Any

from dockplan.layers.bike_types import CLASSIC, ELECTRIC, bike_type_of

Record = dict[str, Any]

FLAGS = ("is_installed", "is_renting", "is_returning")
_BIKE_FORMS = ("bicycle", "cargo_bicycle")
_MOST_OVER_RANGE = 1.5
_OTHER_FORMS = re.compile(r"scoot|moped|trottinette|(?<![a-z])car(?![a-z])", re.IGNORECASE)


def in_spec_spelling(record: Record) -> Record:
    """Some feeds write numBikesAvailable. Where both spellings are there, the spec's counts."""
    if "".join(record).islower():
        return record
    return {_snake_case(key): value for key, value in record.items()} | record


@lru_cache(maxsize=1024)
def _snake_case(key: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", key).lower()


def id_of(station: Record) -> str | None:
    found = station.get("station_id", station.get("stationId"))
    return None if found is None else str(found).strip()


def type_ids_of(statuses: list[Record]) -> set[str]:
    """Return the ids of the vehicle types by which these stations count their vehicles."""
    groups = (_groups(in_spec_spelling(status).get("vehicle_types_available")) for status in statuses)
    return {id for own in groups for types, _ in own for id in types}


class VehicleTypes:
    """Tells bikes from scooters and cars, by vehicle_types.json or failing that by a type's id."""

    def __init__(self) -> None:
        self._types: dict[str, Record] = {}

    def __contains__(self, id: str) -> bool:
        return id in self._types

    def add(self, types: Any) -> None:
        for each in map(in_spec_spelling, _records(types)):
            self._types[str(each.get("vehicle_type_id"))] = each

    def reading(self, status: Record) -> tuple[Record, bool]:
        """A station's counts and flags, and whether other vehicles or their docks were taken out of them."""
        status = in_spec_spelling(status)
        bikes = status.get("num_bikes_available", status.get("num_vehicles_available"))
        docks = status.get("num_docks_available")

        vehicles = _groups(status.get("vehicle_types_available"))
        racks = _groups(status.get("vehicle_docks_available"))
        own_bikes, own_docks = self._for_bikes(vehicles, bikes), self._for_bikes(racks, docks)
        is_narrowed = (bikes is not None and own_bikes != bikes) or (docks is not None and own_docks != docks)

        reading = {"station_id": id_of(status), "bikes": own_bikes, "docks": own_docks}
        return reading | {flag: status[flag] for flag in FLAGS if flag in status}, is_narrowed

    def details(self, status: Record) -> Record:
        """The e-bikes, the broken bikes and docks, and the time of the station's report, where given."""
        status = in_spec_spelling(status)
        details = {
            "ebikes": self._ebikes(status),
            "broken_bikes": status.get("num_bikes_disabled", status.get("num_vehicles_disabled")),
            "broken_docks": status.get("num_docks_disabled"),
            "counted_at": status.get("last_reported"),
        }
        if isinstance(valet := status.get("valet"), dict) and valet.get("active"):
            details["is_valet_station"] = True
        return {name: value for name, value in details.items() if value is not None}

    def bike(self, vehicle: Record) -> Record | None:
        """Return what a list of single vehicles says of one, under canonical names, or None if it is no bike."""
        vehicle = in_spec_spelling(vehicle)
        type_id = str(vehicle.get("vehicle_type_id") or vehicle.get("type") or vehicle.get("vehicle_type") or "")
        if not self._is_bike(type_id):
            return None
        share, range_m = (_number(vehicle.get(key)) for key in ("current_fuel_percent", "current_range_meters"))
        if share is not None and share > _MOST_OVER_RANGE:
            # Against the specification, some feeds give a true per cent.
            share /= 100
        whole_m = _number(self._types.get(type_id, {}).get("max_range_meters"))
        if share is None and range_m is not None and whole_m:
            # A fresh battery often goes a little further than its type's stated range.
            share = range_m / whole_m if range_m > _MOST_OVER_RANGE * whole_m else min(range_m / whole_m, 1)
        is_classic = (kind := self._kind(type_id)) == CLASSIC
        bike = {
            "bike_id": vehicle.get("vehicle_id", vehicle.get("bike_id")),
            **{key: vehicle.get(key) for key in ("station_id", "lat", "lon")},
            "bike_type": kind,
            "battery": None if share is None or is_classic else round(100 * share, 2),
            "range_m": None if is_classic else range_m,
            "broken": vehicle.get("is_disabled"),
        }
        return {name: value for name, value in bike.items() if value is not None}

    def capacity(self, station: Record) -> int | None:
        """The station's room for bikes, from its sizes by vehicle type."""
        station = in_spec_spelling(station)
        for key in ("vehicle_docks_capacity", "vehicle_types_capacity"):
            if groups := _groups(station.get(key)):
                return sum(count for types, count in groups if any(map(self._is_bike, types)))

        # Before 3.0 each type is listed alone, and types share their docks, so the sizes cannot be summed.
        for key in ("vehicle_type_capacity", "vehicle_capacity"):
            if isinstance(sizes := station.get(key), dict):
                counts = [count for id, count in sizes.items() if self._is_bike(id) and isinstance(count, int | float)]
                if counts:
                    return int(max(counts))
        return None

    def _for_bikes(self, groups: list[tuple[list[str], int]], total: Any) -> Any:
        """The feed's own total stands, unless it is missing or some of it is not for bikes."""
        own = sum(count for types, count in groups if any(map(self._is_bike, types)))
        return own if groups and (total is None or own < sum(count for _, count in groups)) else total

    def _ebikes(self, status: Record) -> Any:
        if "num_ebikes_available" in status:
            return status["num_ebikes_available"]

        # Not in the spec: {"ebike": 2, "mechanical": 5}, or a list of such.
        by_kind = status.get("num_bikes_available_types")
        for kinds in [by_kind] if isinstance(by_kind, dict) else _records(by_kind):
            if counts := [count for word, count in kinds.items() if _bike_type_of(word) == ELECTRIC]:
                return sum(counts) if all(isinstance(count, int) for count in counts) else counts[0]

        groups = _groups(status.get("vehicle_types_available"))
        is_told = bool(self._types) or any(self._kind(id) == ELECTRIC for types, _ in groups for id in types)
        return sum(count for types, count in groups if all(map(self._is_ebike, types))) if groups and is_told else None

    def _is_bike(self, id: str) -> bool:
        form = self._types.get(id, {}).get("form_factor")
        return str(form).lower() in _BIKE_FORMS if form else not _OTHER_FORMS.search(id)

    def _is_ebike(self, id: str) -> bool:
        return self._is_bike(id) and self._kind(id) == ELECTRIC

    def _kind(self, id: str) -> str | None:
        return _bike_type_of(str(self._types.get(id, {}).get("propulsion_type") or id))


_bike_type_of = lru_cache(maxsize=1024)(bike_type_of)


def _number(value: Any) -> float | None:
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else None


def _records(value: Any) -> list[Record]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def _groups(value: Any) -> list[tuple[list[str], int]]:
    """Each count, with the vehicle types that it is for."""
    groups = []
    for each in map(in_spec_spelling, _records(value)):
        types = each.get("vehicle_type_ids")
        types = types if isinstance(types, list) and types else [each.get("vehicle_type_id", "")]
        if isinstance(count := each.get("count"), int):
            groups.append((list(map(str, types)), count))
    return groups
