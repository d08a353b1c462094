import random

import numpy as np
import pytest

from multipro_engine import InputError
from multipro_traces.tools.query import Query, UnknownNameError


def numbers(trace, text):
    return (np.flatnonzero(Query(text, trace.network).matches(trace.pivots)) + 1).tolist()


# The pivots of release-promote:
# 1. tree-swap, θ = 0: grain Mill→Port for grain Mill→root
# 2. activate, θ = 20: ore Town→Mill for the slack of fleet hopper
# 3. activate, θ = 20: grain Town→Mill for the slack of track Town→Mill
# 4. release-promote, θ = 10: the slack of hopper for grain Mill→Port, promoting grain Town→Mill
@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("", [1, 2, 3, 4]),
        ("case=activate", [2, 3]),
        ("CASE == Activate,tree-swap", [1, 2, 3]),
        ("case!=activate", [1, 4]),
        ("product=ore", [2]),
        ("product='grain' theta>0", [3, 4]),
        ("arc=1", [2, 3, 4]),
        ("arc=Mill->Port", [1, 4]),
        ('arc="mill → root"', [1]),
        ("station=Port", [1, 4]),
        ("row=hopper", [2, 4]),
        ("row=fleet", [2, 4]),
        ("row=traction", [3]),
        ("row=1", [3]),
        ("row=Town->Mill", [3]),
        ("θ=20", [2, 3]),
        ("theta=40/2,0", [1, 2, 3]),
        ("theta>=20.0000000001", [2, 3]),
        ("size=2", [3]),
        ("q<1", [1]),
        ("pivot>1 n<=3", [2, 3]),
    ],
)
def test_matches(text, found, thesis_trace):
    assert numbers(thesis_trace("release-promote"), text) == found


def test_a_batch_is_numbered_from_its_first_pivot(thesis_trace):
    trace = thesis_trace("promote")
    matches = Query("pivot=4", trace.network).matches(trace.pivots.between(2, 4), 3)
    assert matches.tolist() == [False, True]


def test_a_product_may_be_written_as_lists_show_it(thesis_trace):
    trace = thesis_trace("example1")
    assert numbers(trace, "product=p4") == numbers(trace, "product=4") != []


@pytest.mark.parametrize(
    ("text", "message", "kind"),
    [
        ("promote", "cannot read 'promote'", InputError),
        ("case=", "cannot read", InputError),
        ("__import__('os')", "cannot read", InputError),
        ("colour=red", "unknown field 'colour'", InputError),
        ("case=promot", "unknown case", InputError),
        ("case>promote", "compares theta, size or pivot", InputError),
        ("theta>1,2", "with one number", InputError),
        ("theta=nan", "not a number", InputError),
        ("theta=1/0", "not a number", InputError),
        ("product=grian", "Did you mean 'grain'", UnknownNameError),
        ("station=Twn", "Did you mean 'Town'", UnknownNameError),
        ("arc=0", "no arc '0'", UnknownNameError),
        ("arc=Port->Town", "no arc", UnknownNameError),
        ("row=2", "no row '2'", UnknownNameError),
    ],
)
def test_faults(text, message, kind, thesis_trace):
    with pytest.raises(InputError, match=message) as raised:
        numbers(thesis_trace("release-promote"), text)
    assert raised.type is kind


def test_random_text_is_a_query_or_a_message(thesis_trace):
    rng, trace, understood = random.Random(0), thesis_trace("release-promote"), 0
    fields = ["case", "product", "arc", "station", "row", "theta", "size", "pivot", ""]
    pieces = [*"=<>!,'\" 01/.-→²", "->", "Town", "ore", "1e999", "9" * 5000, "promote"]
    for _ in range(1000):
        text = f"{rng.choice(fields)}={''.join(rng.choices(pieces, k=rng.randint(1, 3)))}"
        try:
            understood += set(numbers(trace, text)) <= {1, 2, 3, 4}
        except InputError as error:
            assert str(error).startswith("query ")
    assert understood > 20
