"""Prices, and the one measure that every verdict gives."""

import pandas as pd
import pytest

import dockplan as dp
from dockplan.operations import Bill, Estimate, Range, Resource
from tests.simulate.towns import grid_town


def prices(**items):
    return dp.Prices(pd.DataFrame({"item": list(items), "price": list(items.values())}))


def test_a_file_of_prices_opens_in_the_spellings_that_people_use(tmp_path):
    (tmp_path / "p.csv").write_text(
        'Item,Cost,Life,Currency\nTruck-Hour,45.5,,EUR\nnew_station,"€60,000.00",12,\ncorrals,,,\n', "utf-8"
    )
    own = dp.read(tmp_path / "p.csv")
    assert own.kind == "prices" and own.currency == "EUR"
    assert [own.of("truck hours"), own.of("new stations"), own.life_of("new stations"), own.of("corrals")] == [
        45.5,
        60_000,
        12,
        None,
    ]
    assert not own.is_example("truck hours") and dp.Prices.examples().is_example("truck hours")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("trikes,-4,,", '"trikes" has a negative price'),
        ("trikes,lots,,", '"lots" is not a number'),
        ("trikes,4,,\nTrike,5,,", "has a price already"),
        ("new docks,4,0,", "more than 0 years"),
        ("trikes,4,,EUR\ncorrals,4,,USD", "one currency"),
    ],
)
def test_a_bad_price_is_refused_by_name(rows, words, tmp_path):
    (tmp_path / "p.csv").write_text(f"item,price,life_years,currency\n{rows}\n")
    with pytest.raises(dp.InputError, match=words):
        dp.read(tmp_path / "p.csv", dp.Prices)


def test_capital_is_spread_over_its_life_and_nothing_is_free():
    own = dp.Prices(pd.DataFrame({"item": ["new docks", "trikes"], "price": [500, 100], "life_years": [5, None]}))
    used = [Resource("new docks", 10, "dock", "once"), Resource("trikes", 2, "trike", "day")]
    bill = Bill.of(used, own)
    assert (bill.capital, bill.a_year, bill.unpriced) == (5000, 1000 + 365 * 200, [])
    assert Bill.of([*used, Resource("corrals", 1, "corral", "day")], own).unpriced == ["corrals"]


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ((99, 47, 309), "100 (40 to 350)"),
        ((1234, 1100, 1400), "1,250 (1,100 to 1,400)"),
        ((0.42, -0.27, 1.04), "0.4 (-0.3 to 1.1)"),
    ],
)
def test_a_figure_is_rounded_to_its_range(figures, words):
    assert str(Range(*figures)) == words


def test_a_verdict_leads_with_rides_then_time_then_cost_and_ranks_by_the_aim():
    stations, rates = grid_town(1, busy=2)
    frame = stations.frame.assign(capacity=12)
    far = pd.DataFrame(
        {
            "station_id": ["new-1"],
            "lat": 50.0135,
            "lon": 8.009,
            "bikes": 10,
            "docks": 10,
            "capacity": 20,
            "closed": False,
        }
    )
    larger = dp.Stations(frame.assign(capacity=20, docks=frame["docks"] + 8), name="Larger")
    grown = dp.Stations(pd.concat([frame.drop(columns="geometry"), far]), name="Grown")
    asked = {"stations": frame, "rates": rates, "scenarios": [larger, grown], "days": 12}
    result = dp.run("simulate.compare", **asked)

    assert result.metrics["best_plan"] == "Grown" and "failed" not in result.summary and "±" not in result.summary
    assert [label.split()[0] for label in result.headlines] == ["More", "Riders'", "Cost", "Cost"]
    # The range holds what each assumption gives, and is far wider than luck alone.
    rides, others = result.appraisals["Grown"].rides, result.tables["other_riders"].query("plan == 'Grown'")
    others = others[~others["riders"].str.contains("look")]
    assert others["more_completed"].between(rides.low - 0.01, rides.high + 0.01).all() and len(others) == 5
    assert rides.high - rides.low > 4 * result.metrics["more_completed_ci95"]

    for_service = dp.run("simulate.compare", **asked, aim="service", other_riders=False)
    spared = {name: each.fewer_failed.mean for name, each in for_service.appraisals.items()}
    assert for_service.metrics["best_plan"] == max(spared, key=spared.get)
    own = prices(ride=1, rider_hour=1, new_docks=0, new_bikes=0)
    unpriced = dp.run("simulate.compare", **asked, aim="value", prices=own, other_riders=False)
    assert unpriced.metrics["best_plan"] == "Larger" and any(
        "no price for new stations" in each for each in unpriced.warnings
    )


def test_days_unlike_the_latest_get_a_warning_and_a_year_is_played_by_season():
    stations = grid_town(0, side=2)[0]
    days = pd.date_range("2024-01-01", "2025-12-31")
    counts = (1 + (days.year == 2025)) * (2 + 8 * days.month.isin([6, 7, 8]))
    times = days.repeat(counts) + pd.Timedelta(hours=8)
    trips = pd.DataFrame(
        {
            "started_at": times,
            "ended_at": times + pd.Timedelta(minutes=9),
            "start_station_id": "s0",
            "end_station_id": "s1",
        }
    )

    def cautions(days):
        return [
            each
            for each in dp.run("demand.rates", stations=stations, trips=trips, days=days).warnings
            if "but the last" in each
        ]

    assert (
        'choose the days "year"' in cautions("all")[0] and "four weeks have 4" in cautions("2025-07-01..2025-07-31")[0]
    )
    assert (
        not cautions("year") and not cautions("recent weekdays") and len(dp.Trips(trips).days("recent weekends")) == 8
    )

    def riders(by_season):
        options = dp.SimulationOptions(dates="year", days=200, by_season=by_season)
        return dp.Simulator(stations, trips=dp.Trips(trips), options=options).play().by_day["riders"]

    assert (
        riders(True).mean() == pytest.approx(riders(False).mean(), rel=0.08)
        and riders(True).std() > 2 * riders(False).std()
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "before", "after", "opened"),
    [
        ("pittsburgh-2022-2024", "2022-09-01..2022-10-31", "2023-09-01..2023-10-31", ("2023", "2024")),
        ("houston-2015-2018", "2016-11-01..2017-01-15", "2017-11-01..2018-01-15", ("2017-01-16", "2017-11")),
    ],
)
def test_the_range_of_new_stations_holds_what_they_really_got(data, folder, before, after, opened):
    from benchmarks.network import expansion

    true, low, _, high = expansion(data / folder, before, after, *opened)[-4:]
    assert low < true < high


@pytest.mark.parametrize(
    ("rides", "words", "headline"),
    [
        ((-35, 5), "about 35 fewer rides completed a day (likely 30 to 40)", {"Fewer rides a day": "35 (30 to 40)"}),
        ((-20, 40), "(likely from 60 fewer to 20 more)", {"Change in rides a day": "-20 (-60 to 20)"}),
        ((-0.1, 0.4), "about as many rides a day as now", {"Change in rides a day": "-0.1 (-0.5 to 0.3)"}),
    ],
)
def test_a_loss_that_may_be_a_gain_is_never_a_negative_number_fewer(rides, words, headline):
    sure = Estimate(60, 1)
    gains = dp.Appraisal(
        more_completed=Estimate(*rides), fewer_inconvenienced=sure, fewer_extra_min=sure, fewer_failed=sure
    )
    assert words in gains.verdict and headline.items() <= gains.headlines.items()


@pytest.mark.parametrize(("hours", "pays"), [(0.5, True), (2, False)])
def test_a_verdict_says_whether_the_gains_pay_for_the_cost(hours, pays):
    sure, prices = Estimate(60, 1), pd.DataFrame({"item": ["ride", "rider hour", "truck hours"], "price": [1, 10, 100]})
    gains = dict.fromkeys(("more_completed", "fewer_inconvenienced", "fewer_extra_min", "fewer_failed"), sure)
    verdict = (
        dp.Appraisal(**gains, resources=(Resource("truck hours", hours, "h", "day"),)).priced(dp.Prices(prices)).verdict
    )
    assert "worth about 70 a day" in verdict and ("does not pay" not in verdict) == pays
