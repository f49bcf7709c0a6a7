from pathlib import Path

import pytest

ROOMY = Path(__file__).parents[1] / "trucks" / "cases" / "roomy-donors"


def test_the_form_lifts_the_pareto_rule_and_sets_the_least_gain(user):
    user.open(str(ROOMY / "stations.csv"), str(ROOMY / "rates.csv"))
    assert '"Pareto rule"' in " ".join(user.run("trucks.route", method="myopic").warnings)
    assert user.run("trucks.route", pareto="no").metrics["improvement"] == pytest.approx(14.8, abs=0.1)
    assert user.run("trucks.route", least_gain=20).metrics["stops"] == 0
