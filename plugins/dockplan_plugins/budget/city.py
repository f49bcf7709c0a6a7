"""Sets up the year that a budget is judged on: its demand, its riders, and the counts that its days start from."""

import datetime
from typing import Any, NamedTuple

import pandas as pd

import dockplan as dp
from dockplan.sample_size import days_to_play

_EVENING = datetime.time(22)
_DAYS_OF_DRIFT, _MOST_OF_A_YEAR = 3, 300
_RIDERS_TO_REPORT_ON, _FEWEST_DAYS, _MOST_DAYS = 1_400_000, 16, 400


class Year(NamedTuple):
    stations: dp.Stations
    """They are the open ones, with their counts."""
    rates: dp.Rates
    simulator: dp.Simulator
    """Its days are the ones to report on."""
    dates: pd.DatetimeIndex


def year_of(given: dp.Stations, layers: dict[str, Any], choice: str, run: dp.Run) -> Year:
    """Return the year. Its days run from 22:00 to 22:00, so that a night's trucks and the day after are in one."""
    trips, status = layers["trips"], layers.get("status")
    try:
        dates = trips.days(choice)
    except dp.InputError as error:
        raise error.at("days") from None
    if (dates[-1] - dates[0]).days < _MOST_OF_A_YEAR:
        run.warn(
            f"The trips cover only {dp.counted(len(dates), 'day')}, from {dates[0]:%d %b %Y}. Every day of the year "
            "is taken to be like those, so other seasons may gain more or less."
        )
    if caution := trips.caution_about(dates):
        run.warn(caution)

    run.progress(0.01, "Working out the demand")
    has_history = status is not None and status.days().isin(dates).any()
    at_hand = {"stations": given, "trips": trips, "status": status if has_history else None}
    rates = dp.run_within(run.aside(), "demand.rates", at_hand, days=choice).products["rates"]
    assert isinstance(rates, dp.Rates)
    days = days_to_play(rates.frame["rentals"].sum(), riders=_RIDERS_TO_REPORT_ON, fewest=_FEWEST_DAYS, most=_MOST_DAYS)
    asked: dict[str, Any] = {"dates": choice, "start": _EVENING, "end": _EVENING, "by_season": True}

    frame = _with_counts(given, trips, rates, asked, run)
    if (vehicles := layers.get("vehicles")) is not None:
        # Swap vans come on top of the usual crews, so those keep the pace that they have.
        probe = dp.Simulator(dp.Stations(frame), trips=trips, vehicles=vehicles, run=run.aside()).batteries
        asked |= {} if probe is None else {"swap_delay_h": probe.swap_delay_h}
    options = dp.SimulationOptions(days=days, **asked)
    simulator = dp.Simulator(
        dp.Stations(frame), trips=trips, rates=rates, status=status, vehicles=vehicles, options=options, run=run
    )
    return Year(dp.Stations(frame[~frame["closed"]], name=given.name), rates, simulator, dates)


def _with_counts(
    given: dp.Stations, trips: dp.Trips, rates: dp.Rates, asked: dict[str, Any], run: dp.Run
) -> pd.DataFrame:
    """Return all the stations, with whole counts at the open ones and no time for those."""
    is_counted = given.frame["bikes"].notna().any()
    usable, frame = (
        (run if is_counted else run.aside()).usable(given),
        given.frame.drop(columns="counted_at", errors="ignore"),
    )
    counts = usable.frame.set_index("station_id")
    if is_counted:
        run.assume(
            "Every day starts from the stations' counts, so each gain comes on top of what the operator does now."
        )
    else:
        # Half full everywhere is a state that no system is ever in, and one that leaves trucks nothing to do.
        options = dp.SimulationOptions(days_in_a_row=_DAYS_OF_DRIFT, **asked)
        history = dp.Simulator(given, trips=trips, rates=rates, options=options, run=run.aside()).history().frame
        counts = (
            history.drop_duplicates("station_id", keep="last").astype({"station_id": "str"}).set_index("station_id")
        )
        run.warn(
            f"The stations have no counts of bikes, so a fleet of {counts['bikes'].sum():,} is assumed, spread as "
            f"riders leave it after {_DAYS_OF_DRIFT} days. Real counts, or a status history, would make every gain "
            "surer."
        )
    frame = frame.assign(**{name: frame["station_id"].map(counts[name]).astype("Int64") for name in ("bikes", "docks")})
    frame["docks"] = frame["docks"].mask(given.is_virtual)
    frame["capacity"] = frame["capacity"].fillna((frame["bikes"] + frame["docks"]).mask(given.is_virtual))
    return frame
