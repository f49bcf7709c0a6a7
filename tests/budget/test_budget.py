import itertools
import math
import threading

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dockplan as dp
from dockplan.algorithms.discovery import find
from dockplan.algorithms.pipelines import execute
from dockplan.algorithms.run_state import Control
from dockplan_plugins.budget import planning
from dockplan_plugins.budget.mixes import Mix, together
from dockplan_plugins.budget.search import Item, Market, best_within, searched
from tests.simulate.towns import street


@pytest.fixture(scope="module")
def town():
    """Riders go one way in the morning and back at night, between stations that are too small for that."""
    rng, stations = np.random.default_rng(0), street([(3, 3)] * 6).assign(capacity=6)
    stations["lat"] = 50 + stations.index * 0.007
    count = 1200
    is_back, home, work = rng.random(count) < 0.5, rng.choice(list("abc"), count), rng.choice(list("def"), count)
    hours = 24 * rng.integers(0, 20, count) + np.where(is_back, 17, 8) + rng.random(count)
    times = pd.Timestamp("2026-05-04") + pd.to_timedelta(hours, "h").round("s")
    ends = {"start_station_id": np.where(is_back, work, home), "end_station_id": np.where(is_back, home, work)}
    return {
        "stations": stations,
        "trips": pd.DataFrame({"started_at": times, "ended_at": times + pd.Timedelta(minutes=9)} | ends),
    }


def without(*items):
    frame = dp.Prices.examples().frame
    return dp.Prices(frame[~frame["item"].isin(items)])


@pytest.mark.parametrize(("aim", "budget"), [("rides", 1500), ("value", 60_000)])
@pytest.mark.slow
def test_the_mix_is_that_of_a_brute_force_search_over_the_same_sizes(town, aim, budget, monkeypatch):
    judges, plain = [], planning.Judge
    monkeypatch.setattr(planning, "Judge", lambda *given: judges.append(plain(*given)) or judges[-1])
    monkeypatch.setattr("dockplan_plugins.budget.city._MOST_DAYS", 80)
    result = dp.run("budget.plan", **town, budget=budget, aim=aim, levers="trikes,new-docks,bikes")

    judge, prices = judges[0], dp.Prices.examples()
    purchases = judge._purchases
    groups = [[None, *own] for _, own in itertools.groupby(range(len(purchases)), lambda n: purchases[n].lever.id)]
    mixes = [Mix(each) - {None} for each in itertools.product(*groups)]
    mixes = [mix for mix in mixes if sum(purchases[n].a_year for n in mix) <= budget]
    best = max(mixes, key=lambda mix: judge.of([mix])[0].score(aim, prices))
    assert len(mixes) > 6 and best
    assert result.tables["mix"]["what"].tolist() == [purchases[n].offer.words for n in sorted(best)]
    assert result.metrics["cost_a_year"] <= budget and result.tables["frontier"]["cost_a_year"].max() <= budget
    assert result.metrics["score"] > 0


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_a_search_that_cannot_list_every_mix_comes_close_and_beats_the_plain_choices(seed):
    rng = np.random.default_rng(seed)
    unit, worth, shared = rng.uniform(1, 6, 5), rng.uniform(1, 9, 5), rng.uniform(0, 0.03, (5, 5))
    sizes = dict(enumerate(itertools.product(range(5), (1, 2, 4, 8))))
    items = {n: Item(str(lever), unit[lever] * size, size * (lever % 2)) for n, (lever, size) in sizes.items()}
    market = Market(items, rng.choice([6, math.inf]))

    def scores(mixes):
        gains = [
            np.bincount([sizes[n][0] for n in mix], [worth[sizes[n][0]] * sizes[n][1] ** 0.7 for n in mix], 5)
            for mix in mixes
        ]
        return [own.sum() - np.sqrt(own) @ np.triu(shared, 1) @ np.sqrt(own) * 5 for own in gains]

    market = market._replace(items={n: item for n, item in items.items() if market.fits(Mix({n}), 50)})
    alone = dict(zip(market.items, scores([Mix({n}) for n in market.items]), strict=True))
    tried = searched(market, scores, [25, 50], [market.equal_split(alone, 50)], 0)
    best = tried[best_within(market, tried, 50)]
    assert best >= 0.9 * max(scores(market.all_mixes(50, 10**6)))
    assert best >= max(*alone.values(), *scores([market.equal_split(alone, 50)]), tried[best_within(market, tried, 25)])


def test_scenarios_together_lose_no_bike():
    today = dp.Stations(street([(2, 4), (1, 5)]).assign(capacity=6))
    smaller = dp.Stations(today.frame.assign(capacity=[3, 9], docks=[1, 8]))
    fuller = dp.Stations(today.frame.assign(bikes=[5, 1], docks=[1, 5], charging=[False, True]))
    frame = together(today, [smaller, fuller]).frame
    assert frame[["bikes", "docks", "charging"]].to_numpy().tolist() == [[3, 0, False], [3, 6, True]]


@pytest.mark.slow
def test_money_stays_unspent_if_nothing_is_worth_it_and_capital_is_limited(town):
    frame = dp.Prices.examples().frame
    cheap_rides = frame.assign(price=frame["price"].mask(frame["item"].isin(["ride", "rider hour"]), 1e-4))
    result = dp.run("budget.plan", **town, prices=cheap_rides, levers="bikes")
    assert result.metrics["cost_a_year"] == 0 and result.summary.startswith("Keep the $400,000")
    assert "costs more than it is worth" in result.tables["each_lever_alone"]["in_the_mix"][0]
    assert 0 < dp.run("budget.plan", **town, levers="bikes", aim="rides", capital=2500).metrics["capital"] <= 2500


def test_a_lever_with_no_price_is_never_free(town):
    with pytest.raises(dp.InputError, match='More bikes need a price for "new bikes"'):
        dp.run("budget.plan", **town, prices=without("new bikes"), levers="bikes")
    with pytest.raises(dp.InputError, match='row "ride"'):
        dp.run("budget.plan", **town, prices=without("ride"))
    with pytest.raises(dp.InputError, match=r'no lever "boats"\. There are: trucks'):
        dp.run("budget.plan", **town, levers="boats")

    only = pd.DataFrame({"item": ["new bikes"], "price": [900]})
    result = dp.run("budget.plan", **town, prices=only, aim="rides", budget=400)
    assert result.tables["mix"]["lever"].tolist() == ["bikes"]
    assert 'Night trucks are left out, since there is no price for "truck hours".' in result.warnings


def test_a_plugin_adds_a_lever(town, plugin_folder):
    (plugin_folder / "racks.py").write_text(
        "import dockplan as dp, pandas as pd\n"
        "from dockplan.operations import Resource\n"
        "def offers(case):\n"
        "    for size in case.sizes([Resource('racks', 1, 'rack', 'once')], 3):\n"
        "        plan = dp.Plan(pd.DataFrame({'station_id': list('def')[:size], 'extra_docks': 10}))\n"
        "        yield dp.Offer(size, f'{size} racks', plan, [Resource('racks', size, 'rack', 'once')])\n"
        "RACKS = dp.Lever('racks', 'Racks', ['racks'], offers)\n"
    )
    prices = pd.DataFrame({"item": ["racks"], "price": [100], "life_years": [1]})
    result = dp.run("budget.plan", **town, prices=prices, levers="racks", aim="service", budget=250)
    assert result.tables["mix"]["size"].max() <= 2 and result.metrics["cost_a_year"] in (100, 200)


@pytest.mark.slow
def test_no_time_limit_cuts_its_days_short(town):
    asked = town | {"levers": "bikes", "aim": "rides", "budget": 500}
    assert dp.run("budget.plan", **asked, time_limit_s=0.01).metrics == dp.run("budget.plan", **asked).metrics


def test_cancel_ends_it(town):
    cancelled = threading.Event()
    control = Control(lambda _, words: "alone" in words and cancelled.set(), cancelled)
    with pytest.raises(dp.Cancelled):
        execute(find("budget.plan"), town | {"levers": "bikes"}, control)


def test_docks_can_be_kept_to_a_few_stations(sample, stations):
    rates = dp.run("demand.rates", stations=stations, trips=sample / "trips.csv.gz").products["rates"]
    free, few = (
        dp.run("network.docks", stations=stations, rates=rates, moves=40, most_stations=most) for most in (None, 5)
    )
    assert len(few.layers["changes"]) <= 5 < len(free.layers["changes"]) and few.resources["stations resized"] <= 5
    assert 0 < few.metrics["improvement"] < free.metrics["improvement"]
