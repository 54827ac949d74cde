"""A guess at each state's chance of failing later, which tells a sample where to look.

A marked block is lost if all the links that its nodes still have fail. A node that is down, or a
risk that has struck, makes any later failure likelier. No answer rests on the guess: a poor one
only makes the standard error larger.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from reliopt.arrays import Floats
from reliopt.kernels import Check, compiled, kernel
from reliopt.reliability.frontier import Frontier
from reliopt.reliability.parts import State
from reliopt.reliability.plan import Plan
from reliopt.reliability.transitions import ENTER, JOIN, NEED, SETTLED, WORD_BITS, Layout, Words

_RAREST = 1e-20  # a link that cannot fail counts as this likely to, once its end or its risk has


class _Prospect(NamedTuple):
    """What is still to come for a slot."""

    exposure: float = 1.0  # the chance that all its later links fail
    harm: float = 1.0  # the factor on any peril if it is down
    next_chance: float = 1.0  # that its next link fails


class Peril:
    """Follows one sweep at a time."""

    def __init__(self, plan: Plan, states: Sequence[State]) -> None:
        self._changes = _prospects(plan, states)
        slots = plan.layout.words * (WORD_BITS // plan.layout.bits)
        self._exposures, self._harms, self._blocks = (
            np.ones(slots),
            np.ones(slots),
            np.ones(slots + 1),
        )
        entries = (
            at
            for at, (code, _, _, terminal, _) in enumerate(plan.operations)
            if code == ENTER and terminal
        )
        self._last_terminal = max(entries, default=0)
        self._stage = 0

    def restart(self) -> None:
        self._stage, self._harms[:] = 0, 1.0

    def of(self, frontier: Frontier, usual: float, check: Check) -> Floats:
        """`usual` is the peril of a state with nothing wrong."""
        for changes in self._changes[self._stage : frontier.stage]:
            for slot, prospect in changes.items():
                self._exposures[slot], self._harms[slot], _ = prospect
        self._stage, plan = frontier.stage, frontier.plan
        if_settled = float(plan.starts[frontier.stage] <= self._last_terminal)
        perils = np.empty(len(frontier.keys))
        guess = compiled(_guess, check) if frontier.is_compiled else _guess
        guess(
            plan.layout,
            frontier.keys,
            self._exposures,
            self._harms,
            self._blocks,
            usual,
            if_settled,
            perils,
        )
        return perils


def _prospects(plan: Plan, states: Sequence[State]) -> list[dict[int, _Prospect]]:
    """After each stage, for the slots that it touches."""
    changes: list[dict[int, _Prospect]] = [{} for _ in plan.parts]
    later: dict[int, _Prospect] = {}
    for stage, slot, chance in reversed(list(_uses(plan, states))):
        prospect = later.pop(slot, _Prospect())
        changes[stage].setdefault(slot, prospect)
        if chance is not None:
            chance = min(max(chance, _RAREST), 1.0)
            # The links of a risk may be all in one cut, but those of a node seldom are.
            harm = 1 / (chance * prospect.next_chance if slot < plan.layout.lasting else chance)
            later[slot] = _Prospect(prospect.exposure * chance, max(harm, prospect.harm), chance)
    return changes


def _uses(plan: Plan, states: Sequence[State]) -> Iterator[tuple[int, int, float | None]]:
    """Stage, slot, and the chance that the link is useless to it, or None as the slot is filled."""
    chance_down: dict[int, float] = {}
    for stage, part in enumerate(plan.parts):
        risks: list[int] = []
        for code, is_drawn, slot, other, _ in plan.operations[
            plan.starts[stage] : plan.starts[stage + 1]
        ]:
            if code == NEED:
                risks.append(slot)
            elif code in (ENTER, JOIN):
                chance = is_drawn * states[part][1] + sum(chance_down[risk] for risk in risks)
                while risks:
                    yield stage, risks.pop(), chance
                if code == ENTER:
                    chance_down[slot] = chance
                    yield stage, slot, None
                else:
                    yield stage, slot, chance + chance_down[other]
                    yield stage, other, chance + chance_down[slot]


@kernel
def _guess(
    layout: Layout,
    keys: Words,
    exposures: Floats,
    harms: Floats,
    blocks: Floats,
    usual: float,
    if_settled: float,
    perils: Floats,
) -> None:
    """For each state, the sum over its marked blocks of the product of their nodes' exposures."""
    per_word, mask, marks = WORD_BITS // layout.bits, (1 << layout.bits) - 1, layout.marks
    for i in range(len(keys)):
        blocks[:] = 2.0  # more than any product
        # Most nodes are in the same block as the last, so a run of them is multiplied up first.
        name, product, harm = 0, 1.0, 1.0
        for word in range(layout.words):
            fields = keys[i, word]
            for slot in range(word * per_word, (word + 1) * per_word):
                field, fields = fields & mask, fields >> layout.bits
                if not field:
                    harm = min(harm * harms[slot], 1e200)
                elif field & marks == marks and slot >= layout.lasting:
                    if field >> marks != name:
                        blocks[name] = min(blocks[name], 1.0) * product
                        name, product = field >> marks, 1.0
                    product *= exposures[slot]
        blocks[name] = min(blocks[name], 1.0) * product
        total = usual
        for product in blocks[1:]:
            total += product if product <= 1.0 else 0.0
        perils[i] = if_settled if marks and keys[i, 0] & SETTLED else min(total * harm, 1.0)
