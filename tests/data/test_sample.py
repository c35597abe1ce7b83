import pickle

import numpy as np
import pandas as pd
import pytest

from symrel.data.sample import as_sample
from symrel.errors import InputError


def test_lists_arrays_and_columns_agree():
    frame = pd.DataFrame({"t": [3, 1, 2], "e": pd.array([True, False, True], dtype="boolean")})
    assert as_sample([3, 1, 2], [1, 0, 1]) == as_sample(frame.t, frame.e) == as_sample([3, 1, 2], right=[3, np.inf, 2])


def test_it_is_a_frozen_copy_even_after_pickling():
    times = np.array([1.0, 2.0])
    sample = as_sample(times)
    times[0] = 9
    for copy in (sample, pickle.loads(pickle.dumps(sample))):
        assert copy.left.tolist() == [1, 2]
        with pytest.raises(ValueError, match="read-only"):
            copy.left[0] = 5


def test_it_says_what_it_holds():
    sample = as_sample([1, 2, 0, 3, 9], right=[1, np.inf, 4, 5, 9], count=[2, 3, 1, 1, 0], entry=[0, 1, 0, 0, 0])
    failed = "4 failed (2 exact, 1 left-censored, 1 interval-censored)"
    assert str(sample) == f"7 units: {failed}, 3 right-censored; 3 left-truncated"


def test_counts_expand_only_where_the_method_suits():
    sample = as_sample([1, 2], [1, 0], count=[2, 1])
    assert as_sample([1, 2], count=[2, 1]).complete_times().tolist() == [1, 1, 2]
    with pytest.raises(InputError, match="needs exact failure times"):
        sample.complete_times()


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ([], {}, "no observations"),
        ([1, np.nan], {}, r"times\[1\] is nan"),
        ([1, -2], {}, r"times\[1\] is -2"),
        ([[1, 2], [3, 4]], {}, "one column"),
        (["a"], {}, "numbers"),
        (np.array([1], "timedelta64[D]"), {}, "divide durations"),
        (np.ma.array([1, 2], mask=[0, 1]), {}, "masked"),
        ([1, 2], {"event": [1, 2]}, "status == 2"),
        ([1, 2], {"event": [1]}, "2 times, but event has 1"),
        ([1, 2], {"count": [1, 0.5]}, "whole number"),
        ([1, 2], {"right": [3, 1]}, "right end"),
        ([1, 2], {"entry": [0, 3]}, r"entry\[1\]"),
    ],
)
def test_bad_arrays(times, options, message):
    with pytest.raises(InputError, match=message):
        as_sample(times, **options)
