"""Seeded instances whose budgets and targets sit on a design's own cost and reliability."""

import math
import random
from dataclasses import replace

from reliopt import Instance
from scripts.enumeration import Enumeration, exact_loss
from scripts.small_instances import small_instance

# Relative shifts. A budget that is 2e-12 under a cost is on the very edge of admitting it, and
# so is a target whose loss is 1e-12 under a design's.
_BUDGET_SHIFTS = (0, 0, 1e-12, -1e-12, -2e-12, -2e-12, -2e-12, -4e-12)
_TARGET_SHIFTS = (0, 0, 0, 1e-12, -5e-13, -1e-12, -1e-12, -2e-12, 1e-7)


def boundary_instance(seed: int) -> Instance:
    """Costs from 1e-12 to 1e12, many of them round so that they tie, and a budget to match."""
    draw = random.Random(f"boundary {seed}")
    instance = small_instance(seed, has_rows=draw.random() < 0.2)
    top = draw.randint(0, 11)
    powers = draw.choice([[top], [top, top, top - 11, top - 12], [11, 11, 0, -12], range(-12, 12)])

    def cost() -> float:
        digits = draw.randint(1, 5) if draw.random() < 0.9 else draw.uniform(1, 10)
        return digits * 10.0 ** draw.choice(powers)

    edges = [replace(edge, cost=cost()) for edge in instance.edges]
    instance = replace(instance, edges=edges, budget=None)
    judge = Enumeration(instance)
    if not judge.allowed:
        return instance
    # A budget tells only if the design on its edge would be the best.
    near = judge.cost(draw.choice(judge.allowed))
    best = max((mask for mask in judge.allowed if judge.cost(mask) <= near), key=judge.reliability)
    budget = judge.cost(best) * (1 + draw.choice(_BUDGET_SHIFTS))
    return replace(instance, budget=_nudged(budget, draw))


def boundary_target(judge: Enumeration, seed: int) -> float:
    """The reliability of a design that is the best for its cost, or just about."""
    draw = random.Random(f"target {seed}")
    near = judge.cost(draw.choice(judge.allowed))
    loss = exact_loss(judge.best(near))
    return min(_nudged(math.exp(-loss * (1 + draw.choice(_TARGET_SHIFTS))), draw), 1.0)


def _nudged(value: float, draw: random.Random) -> float:
    return max(value + draw.choice([0, 0, 0, 1, -1, 2, -2]) * math.ulp(value), 0.0)
