"""`evaluate`: the exact reliability of a network, and how much each link matters to it."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

from reliopt.elements import shown
from reliopt.errors import InputError
from reliopt.graph.connectivity import blocks
from reliopt.instance import Instance
from reliopt.reliability.importance import birnbaum_importance
from reliopt.reliability.network import Network
from reliopt.reliability.value import network_loss
from reliopt.result import Result
from reliopt.search.conclusion import reliability_fields


@dataclass(frozen=True)
class Importance:
    """`importance` is the reliability with the link sure to work, less that without it."""

    id: str
    u: str
    v: str
    importance: float
    is_bridge: bool


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """The counts are those of the instance, loops included, whatever the design."""

    reliability: float
    unreliability: float
    log_reliability: float | None
    num_nodes: int
    num_edges: int
    importance: list[Importance] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        fields = asdict(self)
        if self.importance is None:
            del fields["importance"]
        return fields


def evaluate(
    instance: Instance, design: Result | Iterable[str] | None = None, *, importance: bool = False
) -> Evaluation:
    """The reliability of the whole graph, or of a design: a result or a list of edge ids.

    With `importance`, the links are ranked by their Birnbaum importance.
    """
    chosen = instance if design is None else _restricted(instance, design)
    network = Network.of(chosen)
    ranking = _ranking(chosen, network) if importance else None
    return Evaluation(
        **reliability_fields(network_loss(network)),
        num_nodes=instance.num_nodes,
        num_edges=instance.num_edges,
        importance=ranking,
    )


def _restricted(instance: Instance, design: Result | Iterable[str]) -> Instance:
    selected = design.selected if isinstance(design, Result) else design
    if selected is None or isinstance(selected, str):
        raise InputError(f"a design is a list of edge ids, not {shown(selected)}")
    chosen = set(selected)
    unknown = chosen.difference(edge.id for edge in instance.edges)
    if unknown:
        name = shown(min(unknown, key=str))
        raise InputError(f"the design has the edge {name}, which is not in the network")
    edges = [edge for edge in instance.edges if edge.id in chosen]
    return replace(instance, edges=edges, constraints=())


def _ranking(instance: Instance, network: Network) -> list[Importance]:
    bridges = {block[0] for block in blocks(network.ends) if len(block) == 1}
    links = [
        Importance(edge.id, edge.u, edge.v, float(value), index in bridges)
        for index, (edge, value) in enumerate(zip(instance.edges, birnbaum_importance(network)))
    ]
    return sorted(links, key=lambda link: -link.importance)
