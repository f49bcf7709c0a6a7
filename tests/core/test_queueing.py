import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dockplan as dp
from tests.core.queue_reference import curve_by_expm

rate = st.sampled_from([0.0, 1e-9, 0.3, 4.0, 60.0, 1500.0]) | st.floats(0, 30)


@settings(max_examples=150)
@given(st.integers(0, 45), st.lists(st.tuples(rate, rate), min_size=1, max_size=6))
@pytest.mark.slow
def test_curves_agree_with_the_matrix_exponential_and_are_convex(size, slots):
    rentals, returns = np.array(slots).T
    [curve] = dp.dissatisfaction_curves([size], [rentals], [returns])
    np.testing.assert_allclose(curve, curve_by_expm(size, rentals, returns), rtol=0, atol=1e-6)
    assert (np.diff(curve, 2) >= -1e-8).all()
    assert (np.abs(np.diff(curve)) <= 1 + 1e-8).all()


def test_curves_of_smaller_stations_end_in_nan():
    curves = dp.dissatisfaction_curves([0, 2], [[3.0], [0.0]], [[2.0], [0.0]])
    np.testing.assert_allclose(curves, [[5, np.nan, np.nan], [0, 0, 0]])


def test_a_window_cuts_slots_fills_gaps_and_passes_midnight():
    stations = dp.Stations(pd.DataFrame({"station_id": ["a", "b"], "lat": 1.0, "lon": 1.0}))
    rates = dp.Rates(
        pd.DataFrame({"station_id": "b", "slot": ["00:00", "06:00", "18:00"], "rentals": [6, 12, 24], "returns": 0})
    )
    assert rates.window(stations).rentals.tolist() == [[0, 0, 0, 0], [6, 12, 0, 24]]
    assert str(rates.window(stations)) == "00:00 to 24:00"
    night = rates.window(stations, datetime.time(21), datetime.time(7, 30))
    assert (str(night), night.rentals[1].tolist()) == ("21:00 to 07:30", [12, 6, 3])
    peaks = dp.Rates(rates.frame.head(2).assign(slot=["08:00", "17:00"])).window(stations)
    assert (str(peaks), peaks.slot_min) == ("08:00 to 18:00", 60)
    with pytest.raises(dp.InputError, match="cover 00:00 to 12:00 only"):
        dp.Rates(rates.frame.head(2)).window(stations, end=datetime.time(13))
