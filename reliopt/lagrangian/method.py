"""`--method lagrangian`: branch-and-price for any linear rows."""

from reliopt.lagrangian.tree import Brancher, explore
from reliopt.search import Search


def run(search: Search) -> None:
    brancher = Brancher(search)
    children = brancher.expand(brancher.root(), patience=0.01)
    if children:
        search.prove(min(children[0].bound, search.cutoff))
        import os
        if os.environ.get("DBG"): print("root",children[0].bound,search.watch.seconds,search.cuts)
    for bound in explore(brancher, children):
        search.prove(bound)
    search.prove(search.cutoff)
