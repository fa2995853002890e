"""The compiled passes of a period over the savings: one measures the exits, the other credits and pays.

What a policy holds in a scenario is the product of three things: a weight, which no scenario changes; the persistency
of its *cell*, the share that has not lapsed; and the savings of its *track*, what one unit of weight has become.

`contract.py` is the contract, for one track in one scenario. The loops of `passes.py` are compiled once for each kind
of track. What a kind lacks is then a constant zero, which the compiler removes: it costs nothing.

Scenarios are the inner, contiguous axis, and the inner loops take eight at a time: see `lanes.py`. Each scenario adds
up its cells in one order, whatever block it is in.
"""
