"""The likeliest states of the nodes and risks, in each of which only links are left to fail.

They exclude each other, so their unreliabilities add up to a lower bound, which is close where
nodes and risks seldom fail together.
"""

from math import fsum, log
from typing import NamedTuple

import numpy as np

from reliopt.arrays import Floats, Mask, as_pairs
from reliopt.reliability.failures import SharedRisk
from reliopt.reliability.parts import closed_loss
from reliopt.search.problem import Problem

_MOST_CELLS = 2_000_000  # scenarios times links: the least likely scenarios are left out


class Scenarios(NamedTuple):
    """In the first nothing has failed, and in each other one node or one risk.

    `floor` is the loss to those whose failure alone is the network's. They have no scenario.
    """

    floor: float
    log_probability: Floats
    is_dead: Mask  # by scenario and link
    is_terminal: Mask  # by scenario and node


def scenarios_of(problem: Problem) -> Scenarios:
    terminals = np.zeros(problem.num_nodes, dtype=bool)
    terminals[list(problem.terminals)] = True
    causes: list[SharedRisk] = []
    if failures := problem.network.failures:
        causes += [SharedRisk(state, [], [node]) for node, state in failures.nodes.items()]
        causes += failures.risks

    fatal, others = [], []
    for state, cut, down in causes:
        (_, q, p), loss = state, closed_loss(state)
        if terminals[list(down)].any() and not problem.has_survivors:
            fatal.append(loss)
        elif p and q:  # What is down for good is already left out of the problem.
            others.append((log(q) + loss, loss, list(down), list(cut)))
    log_intact = -fsum(loss for _, loss, _, _ in others)
    others.sort(key=lambda cause: -cause[0])
    most = _MOST_CELLS // (problem.num_edges + problem.num_nodes)

    u, v = as_pairs(problem.ends).T
    never_works = (np.array(problem.p) == 0) | (u == v)
    log_probability, is_dead, is_terminal = [log_intact], [never_works], [terminals]
    for log_odds, _, down, cut in others[:most]:
        is_up = np.ones(problem.num_nodes, dtype=bool)
        is_up[down] = False
        log_probability.append(log_intact + log_odds)
        is_dead.append(never_works | ~is_up[u] | ~is_up[v])
        is_dead[-1][cut] = True
        is_terminal.append(terminals & is_up)
    return Scenarios(fsum(fatal), *map(np.array, (log_probability, is_dead, is_terminal)))
