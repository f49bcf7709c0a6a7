"""Builds the result of `simulate.compare`."""

from typing import Literal

import pandas as pd

import dockplan as dp
from dockplan.equity import ZoneGroups, gains_by_station
from dockplan_plugins.simulate.alternatives import NOTHING, Alternatives
from dockplan_plugins.simulate.city_match import with_match
from dockplan_plugins.simulate.effect_layer import effect_layer
from dockplan_plugins.simulate.van_tables import van_tables

_MEANS = ["no_bike", "no_dock", "lost", "moved", "riders", "completed", "inconvenienced", "extra_min"]
_IF_COUNTED = ["first_choice", "second_choice", "no_ebike", "no_ebike_share", "ebike_ride_share", "overflow"]
_IF_COUNTED += ["swaps", "flat_bikes"]


_AIMS = {
    "rides": "gains the most rides",
    "service": "spares most riders an empty or full station",
    "value": "is the best value",
}


def describe_comparison(
    simulator: dp.Simulator,
    alternatives: Alternatives,
    aim: Literal["rides", "service", "value"],
    prices: dp.Prices,
    run: dp.Run,
    *,
    other_riders: bool,
    groups: ZoneGroups | None,
) -> dp.Result:
    changes, names = list(alternatives.values()), list(alternatives)[1:]
    without, *played = outcomes = simulator.compare(changes)
    judged = [(each.appraisal(without), dict[str, dp.Appraisal]()) for each in played]
    if other_riders:
        judged = simulator.appraise(changes, outcomes, looking=True)
    gained = {name: appraisal.priced(prices) for name, (appraisal, _) in zip(names, judged, strict=True)}
    ranked = sorted(names, key=lambda name: (-gained[name].score(aim, prices), -gained[name].fewer_failed.mean))
    best, by_name = ranked[0], dict(zip(alternatives, outcomes, strict=True))
    for caution in (words for each in gained.values() if each.bill for words in each.bill.cautions):
        run.warn(caution)

    table = _comparison(by_name, gained)
    tables = {"verdicts": _verdicts(ranked, gained)} if len(names) > 1 else {}
    summary = _summary(ranked, gained, by_name, aim)
    if groups is not None:
        places = [simulator.stations, *(each for each in alternatives[best] if isinstance(each, dp.Stations))]
        tables["groups"], words = groups.who_gains(
            gains_by_station(by_name[best].by_station, without.by_station, places)
        )
        summary = " ".join(filter(None, [summary, words]))
    tables["comparison"] = table.round({name: 4 if name.endswith("_share") else 2 for name in table})
    if has_doubts := any(others for _, others in judged):
        tables["other_riders"] = _under_other_riders(names, judged, run).round(2)

    charted = {"more rides": [gained[name].rides.mean for name in ranked]}
    doubts = "how many riders give up at an empty station, what any new station attracts, and " * has_doubts
    result = dp.Result(
        summary=summary,
        metrics={"days": len(without.by_day), "best_plan": best}
        | {f"{name}_without": table[name][0] for name in ("completed", "lost", "failed", *_IF_COUNTED) if name in table}
        | dict(by_name[best].by_day.filter(_IF_COUNTED).mean())
        | gained[best].figures
        | _ranges_and_costs(gained[best])
        | {"late_stops": gained[best].late_stops, "missed_stops": gained[best].missed_stops},
        appraisals={name: gained[name] for name in ranked},
        headlines=gained[best].headlines,
        method=(
            f"The same riders were played with and without each plan, over {dp.counted(len(without.by_day), 'day')}. "
            f"A likely range covers {doubts}the luck of those days. Riders' time is what they spend walking or riding "
            "to another station. " + _further_gains(gained[best])
        ),
        appendix=["comparison", "other_riders", "vans", "van_stops"],
        layers={
            "stations": effect_layer(
                simulator.stations, without.by_station, by_name[best].by_station, f"Effect of {best}"
            )
        },
        tables=tables | van_tables(by_name),
        charts=[dp.Chart("More rides a day", ranked, charted, y_label="rides a day")] * (len(names) > 1),
    )
    return with_match(result, simulator)


def _summary(
    ranked: list[str], gained: dict[str, dp.Appraisal], outcomes: dict[str, dp.SimulatedDays], aim: str
) -> str:
    best = ranked[0]
    words = [f"This gives {gained[best].verdict}."]
    if len(ranked) > 1:
        lead = outcomes[best].appraisal(outcomes[ranked[1]])
        is_close = aim != "value" and not (lead.more_completed if aim == "rides" else lead.fewer_failed).direction
        words = [f'Of the {len(ranked)} alternatives, "{best}" {_AIMS[aim]}. It gives {gained[best].verdict}.']
        if is_close:
            words.append(f'Its lead over "{ranked[1]}" could be luck.')
        elif aim == "rides":
            words.append(f'That is about {lead.rides.figure} more rides a day than "{ranked[1]}" gives.')
    return " ".join([*words, gained[best].words_on_today])


def _further_gains(appraisal: dp.Appraisal) -> str:
    spared, choice = appraisal.fewer_failed, appraisal.more_first_choice
    words = (
        f"With the best plan, {abs(spared)} {'fewer' if spared.mean >= 0 else 'more'} riders a day meet an empty "
        f"or full station"
    )
    if choice is not None and choice.direction:
        words += f", and {abs(choice)} {'more' if choice.mean > 0 else 'fewer'} get the kind of bike that they prefer"
    return f"{words}."


def _ranges_and_costs(appraisal: dp.Appraisal) -> dict[str, float]:
    figures = {"more_completed_low": appraisal.rides.low, "more_completed_high": appraisal.rides.high}
    figures["hours_saved"] = appraisal.hours.mean
    if (bill := appraisal.bill) is not None and not bill.unpriced:
        figures |= {"cost_a_day": bill.a_day, "cost_a_year": bill.a_year, "capital": bill.capital}
    return figures | ({} if appraisal.cost_a_ride is None else {"cost_a_ride": appraisal.cost_a_ride.mean})


def _verdicts(ranked: list[str], gained: dict[str, dp.Appraisal]) -> pd.DataFrame:
    rows = [
        {"plan": name, "more_completed": gained[name].rides.mean, "likely": gained[name].rides.span}
        | _ranges_and_costs(gained[name])
        for name in ranked
    ]
    return (
        pd.DataFrame(rows)
        .reindex(columns=["plan", "more_completed", "likely", "hours_saved", "cost_a_day", "cost_a_ride"])
        .round(2)
    )


def _under_other_riders(
    names: list[str], judged: list[tuple[dp.Appraisal, dict[str, dp.Appraisal]]], run: dp.Run
) -> pd.DataFrame:
    """Return a row for each alternative and assumption, the usual first, and warn where a verdict turns round."""
    rows = []
    for name, (usual, others) in zip(names, judged, strict=True):
        rows += [
            {"plan": name, "riders": words} | each.figures for words, each in ({"as assumed": usual} | others).items()
        ]
        for words, other in others.items():
            pairs = ((other.more_completed, usual.more_completed), (other.fewer_failed, usual.fewer_failed))
            if any(one.direction * another.direction < 0 for one, another in pairs):
                run.warn(f"The verdict on {name} turns round if {words}.")
    return pd.DataFrame(rows)


def _comparison(outcomes: dict[str, dp.SimulatedDays], gained: dict[str, dp.Appraisal]) -> pd.DataFrame:
    rows = []
    for name, outcome in outcomes.items():
        appraisal, failed = gained.get(name) or outcome.appraisal(outcome), outcome.daily("failed")
        row = {"plan": name, "failed": failed.mean, "failed_ci95": failed.margin}
        row |= {key: appraisal.figures[key] for key in ("fewer_failed", "fewer_failed_ci95")}
        row["verdict"] = "" if name == NOTHING else appraisal.verdict
        row |= dict(outcome.by_day.filter([*_MEANS, *_IF_COUNTED]).mean()) | appraisal.figures
        rows.append(
            row
            | _ranges_and_costs(appraisal)
            | {each.name.replace(" ", "_"): each.amount for each in appraisal.resources}
        )
    return pd.DataFrame(rows)
