"""The service report in words: its summary, its headlines and its notes."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.service.reporting.availability import SIDES
from dockplan_plugins.service.reporting.findings import RIDERS, Findings
from dockplan_plugins.service.reporting.rules import Rule
from dockplan_plugins.service.wording import days_in_words, rounded

_WELL_OBSERVED, _CLEARLY_LARGER = 0.9, 0.05


def ebikes_lead(figures: dict[str, float]) -> bool:
    """Tell whether standing with only classic bikes takes more of the stations' time than being empty, or full."""
    empty, full = np.nan_to_num([figures["empty_share"], figures["full_share"]])
    return bool(figures.get("no_ebike_share", 0) - empty > max(empty, full))


def larger_problem(findings: Findings, figures: dict[str, float]) -> str:
    """Return "empty" or "full", by the riders who met each or else by the time, or "" if neither is clearly larger."""
    by_riders = bool(figures.get("riders_affected"))
    empty, full = (figures[RIDERS[side] if by_riders else f"{side}_share"] for side in SIDES)
    if len(findings.known_sides) < len(SIDES) or not abs(empty - full) > _CLEARLY_LARGER * (empty + full):
        return ""
    return "empty" if empty > full else "full"


def _percent(share: float) -> str:
    return "unknown" if np.isnan(share) else f"{share:.1%}"


def _shares_in_words(empty: float, full: float, findings: Findings) -> str:
    if findings.is_virtual:
        return f"stations were empty {empty:.1%} of the time. They have no docks, and so are never full."
    if np.isnan(empty):
        return f"stations were full {full:.1%} of the time. The time empty is unknown."
    if np.isnan(full):
        return f"stations were empty {empty:.1%} of the time. The time full is unknown."
    return f"stations were empty {empty:.1%} of the time and full {full:.1%}."


def _is_too_sparse(rule: Rule, findings: Findings) -> bool:
    """Say whether the grace holds fewer than two readings, which it takes to know that a station stayed out."""
    if findings.history.lists_changes:
        return False
    return 2 * findings.history.usual_s > 60 * rule.grace_min > 0 or findings.history.usual_s > findings.history.gap_s


def _on_ebikes(figures: dict[str, float]) -> str:
    other = figures.get("no_ebike_share_against", np.nan)
    words = f"{figures['no_ebike_share']:.1%} of the time" + f", against {other:.1%} on the other days" * (other >= 0)
    riders = figures.get("no_ebike", np.nan)
    return words + (f". Roughly {rounded(riders)} riders a day came for one in vain." if riders >= 0 else ".")


def summary_of(findings: Findings, figures: dict[str, float], worst: pd.DataFrame) -> str:
    when = days_in_words(findings.found.totals[0].calendar.days) + findings.period.hours
    known = findings.known_sides
    shares = _shares_in_words(figures["empty_share"], figures["full_share"], findings)
    larger = larger_problem(findings, figures)
    problem = f"{larger} stations were the larger problem: " * bool(larger)
    words = [f"On {when}, {problem}{shares}"]
    if "days_against" in figures:
        empty, full = figures["empty_share_against"], figures["full_share_against"]
        is_whole = len(known) > 1 and not np.isnan(empty + full)
        other = f"that was {empty:.1%} and {full:.1%}." if is_whole else _shares_in_words(empty, full, findings)
        words.append(f"On {days_in_words(findings.found.totals[1].calendar.days)}, {other}")
    if ebikes_lead(figures):
        words[0] = (
            f"On {when}, stations had no e-bike {_on_ebikes(figures)} {'Apart from that' if larger else 'In all'}, "
            f"{problem}{shares}"
        )
    elif np.isfinite(figures.get("no_ebike_share", np.nan)):
        words.append(f"Stations had no e-bike {_on_ebikes(figures)}")
    if "riders_affected" in figures:
        lacking = RIDERS[known[0]]
        others = f", and {rounded(figures['no_dock'])} no dock" if len(known) > 1 else ""
        if larger and figures["riders_affected"]:
            share = figures[RIDERS[larger]] / figures["riders_affected"]
            others += f", so {share:.0%} of them met a station that was {larger}"
        words.append(f"Roughly {rounded(figures[lacking])} riders a day found {lacking.replace('_', ' ')}{others}.")
    if len(worst):
        first, out = worst.iloc[0], "out" if len(known) > 1 else known[0]
        words.append(f"The worst station was {first['name']}, {out} for {first['hours_out']:.1f} hours a day.")

    if (rule := findings.rule) is not None:
        count = int(figures["violations_in_all"])
        cost = (
            f", which would cost {rule.currency}{figures['cost_in_all']:,.0f} in all"
            if rule.price_per_h and count
            else ""
        )
        rough = " That is rough, since the readings are too sparse for the rule." * _is_too_sparse(rule, findings)
        who = (
            "The rule was broken"
            if len(known) > 1 or findings.is_virtual
            else f"{known[0].capitalize()} stations alone broke the rule"
        )
        words.append(f"{who} {'once' if count == 1 else f'{count:,} times'}{cost}.{rough}")
    if figures.get("people_near_station"):
        near, stocked = figures["people_near_station"], figures["people_near_bike"]
        words.append(
            f"About {near / figures['population']:.0%} of the zones' {figures['population']:,.0f} people live within a "
            f"walk of a station. At an average moment, {stocked / near:.1%} of those had a bike within that walk."
        )

    broken = [
        f"{rounded(figures[f'broken_{what}'])} {what}" for what in ("bikes", "docks") if f"broken_{what}" in figures
    ]
    if not np.isnan(figures["fleet"]):
        words.append(f"About {figures['fleet']:,.0f} bikes were in service.")
    words += [f"On average {' and '.join(broken)} were broken."] if broken else []
    if figures.get("overflow", np.nan) >= 0:
        words.append(
            f"On average, {rounded(figures['overflow'])} bikes stood beyond the virtual stations' nominal sizes."
        )
    return " ".join(words)


def headlines_of(findings: Findings, figures: dict[str, float]) -> dict[str, str]:
    sides = sorted(SIDES, key=lambda side: side != larger_problem(findings, figures))
    headlines = {f"Time {side}": _percent(figures[f"{side}_share"]) for side in sides}
    if findings.is_virtual:
        del headlines["Time full"]
    if "no_ebike_share" in figures:
        own = {"Time with no e-bike": _percent(figures["no_ebike_share"])}
        headlines = own | headlines if ebikes_lead(figures) else headlines | own
    if figures.get("overflow", np.nan) >= 0:
        headlines["Bikes in overflow"] = rounded(figures["overflow"])
    if "riders_affected" in figures:
        # Beside a lead about e-bikes, "affected" would be taken to include those who found only classic bikes.
        who = (
            "Riders affected"
            if not ebikes_lead(figures)
            else "Riders with no bike" + " or dock" * (not findings.is_virtual)
        )
        headlines[f"{who} a day (rough)"] = rounded(figures["riders_affected"])
    if (rule := findings.rule) is not None:
        rough = " (rough)" * _is_too_sparse(rule, findings)
        headlines[f"Violations a day{rough}"] = rounded(figures["violations"])
        if rule.price_per_h:
            headlines[f"Their cost a day{rough}"] = f"{rule.currency}{figures['cost']:,.0f}"
    if not np.isnan(figures["fleet"]):
        headlines["Bikes in service"] = f"{figures['fleet']:,.0f}"
    return headlines | {"Of the period observed": _percent(figures["observed_share"])}


def _note_counts(findings: Findings, run: dp.Run) -> None:
    """Say where the counts cannot show one kind of outage, and where they show both at once."""
    for totals, which in zip(findings.found.totals, ("period", "other period"), strict=False):
        for side, count in (("empty", "bikes"), ("full", "free docks")):
            if not totals.knows(side):
                run.warn(
                    f"The history has no count of {count} in the {which}, so the time {side} is unknown. Hours out, "
                    f"outages, riders affected and violations leave out {side} stations, and may be too low."
                )

    totals = findings.found.totals[0]
    unknown = np.isnan(totals.share("full", 1)) & ~np.isnan(totals.share("empty", 1))
    if totals.knows("full") and unknown.any():
        run.assume(f"Stations with no count of free docks ({unknown.sum():,}) are left out of the time full.")
    both_s = (totals.by_slot["empty"] + totals.by_slot["full"] - totals.by_slot["out"]).sum(axis=1)
    if count_of_both := int((both_s >= 1).sum()):
        run.assume(
            f"Stations that were open with neither a bike nor a free dock ({count_of_both:,}) count as both empty and "
            "full. That time is one outage, and is charged once."
        )


def add_notes(findings: Findings, figures: dict[str, float], run: dp.Run) -> None:
    usual_min, gap_min = findings.history.usual_s / 60, findings.history.gap_s / 60
    for key, which in (("observed_share", "period"), ("observed_share_against", "other period")):
        if figures.get(key, 1) < _WELL_OBSERVED:
            run.warn(f"The readings cover only {figures[key]:.0%} of the {which}. Its figures are of that part alone.")
    _note_counts(findings, run)
    run.assume(
        "The history has a row only when a count changes, so each holds until the next. More than "
        f"{gap_min / 60:.3g} h with no change at any station is a gap."
        if findings.history.lists_changes
        else f"Readings come about every {rounded(usual_min)} min, so a shorter outage can be missed, and lengths "
        f"are that rough. More than {rounded(gap_min)} min with no reading is a gap, which is never an outage."
    )
    run.assume("Shares are of the time that a station was seen open. A closed station is neither empty nor full.")
    if "no_ebike_share" in figures:
        run.assume("The time with no e-bike includes the time with no bike at all.")
    run.assume("The bikes in service are the most that were docked at once, within the chosen days and hours.")
    if "riders_affected" in figures:
        run.assume(
            "The riders affected are those who would have come during the outages, "
            "at the pace of the trips around them. "
            "Many went to a neighbour. Demand rates count closed hours too, so they can show more."
        )

    if (rule := findings.rule) is not None:
        run.assume(
            f"The rule is broken when {rule}. Each station is judged, so neighbours can be charged for one outage."
        )
        if _is_too_sparse(rule, findings):
            run.warn(
                f"The readings are too sparse for this rule: about every {rounded(usual_min)} min, against a grace of "
                f"{rule.grace_min:g} min. A station may have had a bike or a dock in between, unseen."
            )
