import hashlib

from reliopt import generate


def test_a_seed_gives_the_same_instance_in_every_release():
    edges = [(edge.id, edge.u, edge.v, edge.p) for edge in generate(50, 0.6, 1).edges]
    assert hashlib.sha256(repr(edges).encode()).hexdigest()[:16] == "9583bc91aa8b2777"


def test_the_limit_is_not_lost_to_rounding():
    assert generate(50, 0.58, 0).max_edges == 29


def test_probabilities_and_compositions_are_drawn_as_in_algorithm_2():
    instance = generate(4000, seed=2)
    assert all(0.9 <= edge.p <= 1 for edge in instance.edges)
    # Each series composition leaves one node more, and half of them are in series.
    assert 1900 < instance.num_nodes - 2 < 2100
