import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dockplan as dp

TEXTS = st.none() | st.text(alphabet="aé站 1.,;\"\n\r\t\\'", max_size=3).map("x{}".format) | st.just("")
WHOLES = st.integers(-(2**63), 2**63 - 1)


def text_of(path):
    return (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode()


@given(st.lists(st.tuples(TEXTS, st.floats(), WHOLES, st.none() | st.integers(0, 99)), max_size=4))
@pytest.mark.parametrize(("ending", "separator"), [(".csv", ","), (".tsv", "\t"), (".csv.gz", ",")])
def test_the_text_is_what_pandas_writes(tmp_path, ending, separator, rows):
    types = {"name, in full": "str", "rate": "float64", "count": "int64", "bikes": "Int16"}
    table = pd.DataFrame(rows, columns=list(types), dtype=object).astype(types)
    dp.write(table, path := tmp_path / f"table{ending}")
    assert text_of(path) == table.to_csv(sep=separator, index=False, lineterminator="\n")


def test_a_long_table_is_whole_when_only_some_rows_need_quotes(tmp_path):
    table = pd.DataFrame({"name": "Quay", "rate": np.arange(9000) / 8})
    table.loc[5000, "name"] = 'Quay, "east"'
    dp.write(table, path := tmp_path / "table.csv")
    assert text_of(path) == table.to_csv(index=False, lineterminator="\n")
