import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dockplan as dp
from dockplan.layers.filtering import passing

TABLE = dp.Layer(
    pd.DataFrame(
        {
            "name": ["Park Row", "Quay", None],
            "bikes": pd.array([2, 9, None], "Int64"),
            "all docks": [10, 0, 4],
            "start": pd.to_datetime(["2026-05-04 07:30", "2026-05-05 09:00", "2026-05-09 23:10"]),
            "end": pd.to_datetime(["2026-05-04 07:45", "2026-05-05 10:00", "2026-05-10 00:10"]),
        }
    )
)


@pytest.mark.parametrize(
    ("expression", "values"),
    [
        ('bikes / "all docks"', [0.2, None, None]),
        ("-2 ^ 2 + BIKES * (1 + 2)", [2, 23, None]),
        ("if(bikes < 3, 'low', 'fine')", ["low", "fine", "fine"]),
        ("coalesce(bikes, 0) + max(1, 2)", [4, 11, 2]),
        ("name ~ park or not start < 08:00", [True, True, True]),
        ("name = 'quay' and bikes > \"all docks\"", [False, True, False]),
        ("bikes = null", [False, False, True]),
        ("end - start", [15, 60, 60]),
        ("start >= 2026-05-05", [False, True, True]),
        ("left(name, 1) + text(bikes)", ["P2", "Q9", None]),
        ("round(bikes / total(bikes), 2)", [0.18, 0.82, None]),
        ("weekday(start)", ["Monday", "Tuesday", "Saturday"]),
    ],
)
def test_an_expression_gives_a_value_for_each_row(expression, values):
    assert [None if pd.isna(each) else each for each in TABLE.calculated(expression)] == values


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("", "Write an expression"),
        ("bikes /", "ends where"),
        ("(bikes + 1", "not closed"),
        ("all docks", 'no column "all"'),
        ("bikes 3", "where a sign"),
        ("name * 2", '"Park Row", which is not a number'),
        ("'open", "quote is not closed"),
        ("open('x')", "no function"),
        ("bikes.real", "no meaning"),
        ("if(bikes, 1, 2)", "not a test"),
        ("round()", "takes 1 to 2 values"),
        ("area_km2()", "needs a layer with shapes"),
        ("(" * 100 + "1" + ")" * 100, "nested"),
    ],
)
def test_a_bad_expression_gets_a_clear_message(expression, words):
    with pytest.raises(dp.InputError, match=words):
        TABLE.calculated(expression)


def sums(inner):
    return st.tuples(inner, st.sampled_from("+-*"), inner, st.booleans()).map(
        lambda parts: ("({} {} {})" if parts[3] else "{} {} {}").format(*parts[:3])
    )


@given(st.recursive(st.sampled_from(["a", "b", "2", "0.5", "-a"]), sums, max_leaves=8))
def test_arithmetic_agrees_with_pandas(expression):
    frame = pd.DataFrame({"a": [1.0, -3.0, 7.0], "b": [2.0, 0.0, 5.5]})
    assert np.allclose(dp.Layer(frame).calculated(expression), frame.eval(expression))


@given(
    st.lists(
        st.sampled_from([*"()+-*/^<=~,", "bikes", "name", "start", "1", "'a'", "if", "not", "or", "null", "left"]),
        max_size=7,
    )
)
def test_any_words_give_values_or_a_message(words):
    try:
        assert len(TABLE.calculated(" ".join(words))) == 3
    except dp.InputError as error:
        assert str(error).endswith(".")


def test_the_filter_takes_the_same_language():
    assert passing(TABLE.frame, "name = Park Row").tolist() == [True, False, False]
    assert passing(TABLE.frame, '(bikes / "all docks" < 0.5 or name ~ quay) and bikes > 2').tolist() == [
        False,
        True,
        False,
    ]
    with pytest.raises(dp.InputError, match="no column"):
        passing(TABLE.frame, "biks < 3")
