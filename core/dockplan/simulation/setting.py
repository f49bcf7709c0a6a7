"""What the experiments of one simulator share."""

from dockplan.algorithms.run_state import Run
from dockplan.layers.kinds import Trips
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations
from dockplan.layers.vehicles import Vehicles
from dockplan.operations.route_clock import Pace
from dockplan.simulation.battery_setting import BatterySetting
from dockplan.simulation.demand import Demand, RiderSource
from dockplan.simulation.driving import AssumedDriving
from dockplan.simulation.engine import Behaviour
from dockplan.simulation.network import StationNetwork, layout_of, network_of, scenario_network
from dockplan.simulation.options import SimulationOptions
from dockplan.simulation.rider_store import RiderStore


class Setting:
    """Holds the city and its demand. The riders' sources and scenarios' networks are made when first needed."""

    def __init__(
        self,
        stations: Stations,
        usable: Stations,
        trips: Trips | None,
        rates: Rates | None,
        vehicles: Vehicles | None,
        options: SimulationOptions,
        run: Run,
    ) -> None:
        self.given, self.usable, self.options, self.run = stations, usable, options, run
        pace = Pace(options.truck_kmh, 60 * options.park_min, options.handling_s)
        self.roads = AssumedDriving(stations, run.travel.straight, pace)
        self.demand = Demand(stations, usable, trips, rates, options, run, has_bikes=vehicles is not None)
        self.today = network_of(self.demand.places, usable, self.demand.metres, self.demand.parked_share, run)
        self.batteries: BatterySetting | None = None
        if self.demand.parked_share is not None and options.play_batteries:
            self.batteries = BatterySetting(stations, vehicles, options, self.demand.seed, run)
        elif vehicles is not None and options.play_batteries:
            run.assume(f"No e-bike is played, so the batteries in {vehicles.name or 'the list of bikes'} are not used.")
        self._sources: dict[float | None, RiderSource] = {}
        self._layouts = {layout_of(usable): self.today}
        self.riders, self.was_played = RiderStore(), False
        self._scenarios: dict[Stations, StationNetwork] = {}

    def source(self, night_s: float | None = None) -> RiderSource:
        if night_s not in self._sources:
            self._sources[night_s] = RiderSource(self.demand, night_s)
        return self._sources[night_s]

    def network(self, scenario: Stations, run: Run) -> StationNetwork:
        if scenario not in self._scenarios:
            self._scenarios[scenario] = scenario_network(scenario, self.usable, self._layouts, self.demand, run)
        return self._scenarios[scenario]


def behaviour_of(options: SimulationOptions) -> Behaviour:
    if options.model == "independent":
        return Behaviour(0.0, 0.0, 0.0, 0.0)
    looks = (options.look_ahead_share, options.look_ahead_return_share)
    kinds = (options.ebike_share, options.ebike_walk_share, options.ebike_give_up_share)
    return Behaviour(
        float(options.walk_share), float(options.walk_m), *(float(share or 0) for share in (*looks, *kinds))
    )
