"""Small networks under every model of failure, and their values by enumeration in fractions."""

import random
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations

from reliopt import Edge, Instance, Node
from reliopt.elements import Risk

CHANCES = (
    lambda draw: draw.uniform(0.01, 0.5),
    lambda draw: 10 ** draw.uniform(-8, -1),
    lambda draw: draw.choice([0.0, 1.0, 0.5, 0.1, 0.1, 0.99, 1e-9]),
)


@cache
def judged(seed):
    """The four low bits of the seed choose terminals, failing nodes, survivors and risks."""
    draw = random.Random(seed)
    chance = CHANCES[seed // 16 % len(CHANCES)]
    names = [f"n{index}" for index in range(draw.randint(2, 7))]
    failing = draw.sample(names, draw.randint(1, min(4, len(names)))) if seed & 2 else []
    num_risks = draw.randint(1, 3) if seed & 8 else 0
    pairs = list(combinations(names, 2))
    size = draw.randint(9, 12) - len(failing) - num_risks
    ends = draw.sample(pairs, min(size, len(pairs)))
    if draw.random() < 0.3:
        ends[0] = draw.choice(names), draw.choice(names)
    edges = [Edge(f"e{index}", u, v, q=chance(draw)) for index, (u, v) in enumerate(ends)]
    risks = [
        Risk(
            f"r{index}",
            q=chance(draw),
            edges=[edge.id for edge in draw.sample(edges, draw.randint(0, min(3, len(edges))))],
            nodes=draw.sample(names, draw.choice([0, 0, 1, 2])),
        )
        for index in range(num_risks)
    ]
    instance = Instance(
        edges,
        [Node(name, q=chance(draw) if name in failing else None) for name in names],
        terminals=draw.sample(names, draw.randint(1, len(names))) if seed & 1 else None,
        survivors=bool(seed & 4),
        risks=risks,
    )
    return Judge(instance)


class Judge:
    """A set of failures is a bit mask over `elements`."""

    def __init__(self, instance):
        self.instance = instance
        failing = [node for node in instance.nodes if node.q is not None]
        self.elements = [*instance.edges, *failing, *instance.risks]
        self.chances = [Fraction(e.q) if e.q < 0.5 else 1 - Fraction(e.p) for e in self.elements]

    def names(self, mask):
        return {element.id for bit, element in enumerate(self.elements) if mask >> bit & 1}

    def works(self, down):
        instance, down = self.instance, set(down)
        for risk in instance.risks:
            if risk.id in down:
                down.update(risk.edges, risk.nodes)
        terminals = set(instance.terminals or (node.id for node in instance.nodes))
        if terminals & down and not instance.survivors:
            return False
        piece = {node.id: {node.id} for node in instance.nodes}
        for edge in instance.edges:
            if down.isdisjoint((edge.id, edge.u, edge.v)) and piece[edge.u] is not piece[edge.v]:
                merged = piece[edge.u] | piece[edge.v]
                piece.update(dict.fromkeys(merged, merged))
        return len({id(piece[name]) for name in terminals - down}) <= 1

    @cached_property
    def is_down(self):
        return [int(not self.works(self.names(mask))) for mask in range(2 ** len(self.elements))]

    def unreliability(self, **chances):
        """With other chances of failing for the elements that are named."""
        values, scale = self.is_down, 1
        for element, q in zip(self.elements, self.chances):
            fails, whole = Fraction(chances.get(element.id, q)).as_integer_ratio()
            pairs = zip(values[::2], values[1::2])
            values, scale = [(whole - fails) * a + fails * b for a, b in pairs], scale * whole
        return Fraction(values[0], scale)

    def importance(self, name):
        return self.unreliability(**{name: 1}) - self.unreliability(**{name: 0})

    def minimal_cut_sets(self):
        """Those that can happen."""
        never = sum(1 << bit for bit, q in enumerate(self.chances) if not q)
        found = []
        for mask, is_down in enumerate(self.is_down):
            if is_down and not mask & never and all(mask & less != less for less in found):
                found.append(mask)
        return [frozenset(self.names(mask)) for mask in found]
