"""The list behind `e`, where a problem is too large to price whole."""

from multipro_engine import read_problem
from multipro_engine.settings import Budget, Settings
from multipro_fixtures import bundled
from multipro_traces.explain.pricing import Pricing
from multipro_traces.recording import trace_of
from multipro_traces.replay import Replay
from multipro_tui.panes import choices


def test_a_search_prices_the_tree_of_any_product_that_it_names(monkeypatch):
    trace = trace_of(read_problem(bundled("example2")), Settings(start="artificial"), Budget(5))
    pricing, last = Pricing(Replay(trace).basis(5)), trace.network.commodity_count - 1
    whole = choices.EnteringChoices(pricing, trace.names)
    priced, price = [], pricing.movable
    monkeypatch.setattr(pricing, "movable", lambda block: priced.append(block) or price(block))
    monkeypatch.setattr(choices, "MAX_PRICED", 1)
    part = choices.EnteringChoices(pricing, trace.names)
    assert f"{last} trees are not priced" in part.page("")[0].words.text
    assert priced == [0, last + 1]
    for product in trace.names.product_ids(last):
        assert part.page(f"p{product}") == whole.page(f"p{product}")
        assert part.page(f"p{product}")[0].rows[0].subject.number // trace.network.arc_count == last
    assert priced == [0, last + 1, last]
