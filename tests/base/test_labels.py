import re

import numpy as np
import pandas as pd
import pytest

import signature as sg
from signature._base.labels import Labels, listing


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["a", "b", "a"], "'a' is used twice, for variables 1 and 3"),
        ([7, "7"], "used twice"),
        ([7, 7.0], "used twice"),
        (["a", None], "Variable 2"),
        (["a", np.nan], "Variable 2"),
        (["a", pd.NA], "Variable 2"),
        (["a", np.datetime64("NaT", "ns")], "Variable 2"),
        (["a", ("b", [])], "Variable 2"),
        ("ab", "must be a list"),
        ({"a", "b"}, "must be a list"),
        (np.array(2), "must be a list"),
        (["a"], "2 variables and 1 labels"),
    ],
)
def test_bad_labels(labels, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        Labels.of(labels, 2)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (("BTC", "ETHH"), "In (BTC, ETHH): There is no variable 'ETHH'. Did you mean 'ETH'?"),
        (("BTC", 5), "The labels are BTC and ETH."),
        (("BTC", ["x"]), "There is no variable ['x']"),
        (("BTC", "BTC"), "(BTC, BTC) repeats"),
        (("BTC",), "(BTC) has too few"),
        ("BTC", "not a group"),
    ],
)
def test_bad_entries(entry, message):
    with pytest.raises(sg.InvalidInputError, match=re.escape(message)):
        Labels(["BTC", "ETH"]).subset(entry)


@pytest.mark.parametrize("seven", [7, "7", 7.0, np.int16(7)])
def test_label_is_found_by_text_or_value(seven):
    assert Labels([3, 7]).position(seven) == 1


def test_numpy_labels_become_plain_but_dates_stay_dates():
    assert [type(x) for x in Labels([np.int64(1), np.str_("a")]).names] == [int, str]
    dates = np.array(["2020", "2021"], dtype="M8[ns]")
    assert Labels(dates).frame(np.eye(2)).index[1] == pd.Timestamp("2021")


def test_frame_keeps_tuple_labels_and_copies():
    matrix = np.eye(2)
    frame = Labels([("a", 1), ("a", 2)]).frame(matrix)
    frame.iloc[0, 1] = 5
    assert list(frame.columns) == [("a", 1), ("a", 2)]
    assert matrix[0, 1] == 0


def test_listing():
    assert [listing("abcde"[:n], 3) for n in (0, 1, 3, 5)] == ["", "a", "a, b and c", "a, b, c and 2 more"]
