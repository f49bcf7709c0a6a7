import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan_plugins.crowd.flow.min_cost_flow import MinCostFlow
from tests.seeds import seeds

TABLE_II = [(-1, 1, 2, -1), (3, -1, -3, 2), (3, -4, 5, -3), (0, 0, 0, 0)]


def town(bikes, size, net, km=None):
    """Stations along a line, and their net demand by half hour from 08:00."""
    ids, net = [f"s{n}" for n in range(len(bikes))], np.ravel(net).astype(float)
    lat = 50 + np.array(km or range(len(ids))) / 111.2
    slots = pd.date_range("2026-05-04 08:00", periods=len(net) // len(ids), freq="30min").strftime("%H:%M")
    rates = {"station_id": ids * len(slots), "slot": slots.repeat(len(ids))}
    return {
        "stations": pd.DataFrame(
            {"station_id": ids, "lat": lat, "lon": 8, "bikes": bikes, "docks": size - np.array(bikes)}
        ),
        "rates": pd.DataFrame(rates | {"rentals": 1 + np.maximum(-net, 0), "returns": 1 + np.maximum(net, 0)}),
    }


def by_slot(result, city):
    table = result.tables["targets"].pivot(index="slot", columns="station_id", values="change")
    table = table.reindex(index=city["rates"]["slot"].unique(), columns=city["stations"]["station_id"])
    return table.fillna(0).astype(int).to_numpy()


@pytest.mark.parametrize(
    ("method", "first", "third"), [("gla", [1, -1, 0, 0], [-1, 2, -2, 1]), ("kga", [1, 0, -1, 0], [-1, 1, -1, 1])]
)
def test_the_papers_table(method, first, third):
    city = town([0, 3, 3, 1], 5, TABLE_II)
    assert by_slot(dp.run("crowd.targets", **city, method=method), city).tolist() == [first, [0] * 4, third, [0] * 4]


def test_best_moves_three_in_the_papers_table():
    result = dp.run("crowd.targets", **town([0, 3, 3, 1], 5, TABLE_II))
    assert result.tables["methods"]["moved"].tolist() == [3, 4, 3, 4]
    assert result.metrics["outages"] == 0


def least_outages_and_moves(bikes, size, net):
    """Over every target in every slot. Only a slot's own riders can be turned away."""
    reached = {tuple(bikes): (0, 0)}
    choices = np.array([each for each in itertools.product(range(-2 * size, 2 * size + 1), repeat=3) if not sum(each)])
    for demand in net:
        before, reached = reached, {}
        for levels, (outages, moves) in before.items():
            after = np.clip(levels + demand + choices, 0, size)
            lost = levels + demand + choices - after
            real = ((lost >= np.minimum(demand, 0)) & (lost <= np.maximum(demand, 0))).all(axis=1)
            for state, failed, targets in zip(
                map(tuple, after[real]), abs(lost[real]).sum(axis=1), choices[real], strict=True
            ):
                cost = (outages + failed, moves + abs(targets).sum() // 2)
                reached[state] = min(reached.get(state, cost), cost)
    return min(reached.values())


@pytest.mark.parametrize("seed", seeds(25, quick=5))
def test_fewest_outages_and_then_moves_by_brute_force(seed):
    rng = np.random.default_rng(seed)
    bikes, net = rng.integers(0, 4, 3), rng.integers(-3, 4, (4, 3))
    city, least = town(bikes, 3, net), least_outages_and_moves(bikes, 3, net)
    result = dp.run("crowd.targets", **city)
    assert (result.metrics["outages"], result.metrics["moved"]) == least
    assert result.tables["outages"]["riders"].sum() == least[0]
    for options in ({"method": "gla"}, {"method": "kga", "k": 3}, {"margin": 1}, {"method": "gla", "margin": 1}):
        other = dp.run("crowd.targets", **city, **options)
        assert (other.metrics["outages"], other.metrics["moved"]) >= least
        assert not by_slot(other, city).sum(axis=1).any()


def test_a_slow_drift_is_kept():
    assert dp.run("crowd.targets", **town([0, 9], 9, [(-0.3, 0)] * 10)).metrics["moved"] == 3


def test_of_equally_few_moves_the_shortest_are_taken():
    city = town([9, 2, 8, 2, 2], 9, [(0, 0, 0, 0, 0), (3, 0, 0, 0, 0)], km=[5, 0, 5.5, 7, 12])
    assert by_slot(dp.run("crowd.targets", **city), city).sum(axis=0).tolist() == [-3, 0, 1, 2, 0]


@pytest.mark.parametrize("method", ["best", "gla", "kga"])
def test_a_margin_is_kept(method):
    net = np.random.default_rng(1).integers(-4, 5, (8, 12))
    city = town([6] * 12, 12, net)
    levels = 6 + (net + by_slot(dp.run("crowd.targets", **city, margin=2, method=method), city)).cumsum(axis=0)
    assert (levels.min(), levels.max()) == (2, 10)


def test_demand_beyond_a_stations_size_is_listed():
    result = dp.run("crowd.targets", **town([2, 2], 4, [(0, 0), (-7, 0)]))
    assert result.tables["outages"].to_numpy().tolist() == [["s0", "08:30", 3, "bikes"]]


@pytest.mark.slow
def test_new_york(data):
    folder = data / "nyc-2024-03" / "instances"
    assert (
        dp.run("crowd.targets", stations=folder / "stations_night.csv", rates=folder / "rates.csv.gz").metrics["moved"]
        == 1030
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_network_simplex_agrees_with_networkx(seed):
    rng = np.random.default_rng(seed)
    supply = np.diff(np.append(0, rng.integers(-9, 9, 29)), append=0)
    tail, head = np.nonzero(
        (rng.random((30, 30)) < 0.2) & ~np.eye(30, dtype=bool)
        | np.eye(30, k=1, dtype=bool)
        | np.eye(30, k=-29, dtype=bool)
    )
    cost, room = rng.integers(-3, 9, len(tail)), np.where((head - tail) % 30 == 1, 99, rng.integers(0, 5, len(tail)))
    network, graph = MinCostFlow(supply), nx.DiGraph()
    for half in np.array_split(np.arange(len(tail)), 2):
        network.add(tail[half], head[half], cost[half], room[half])
        network.solve(lambda: False)
    graph.add_nodes_from((node, {"demand": -int(amount)}) for node, amount in enumerate(supply))
    graph.add_edges_from(
        (t, h, {"weight": c, "capacity": r}) for t, h, c, r in np.column_stack([tail, head, cost, room]).tolist()
    )
    assert network.arcs.flow @ network.arcs.cost == nx.min_cost_flow_cost(graph)
