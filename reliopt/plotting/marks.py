"""How every picture of a network shows its nodes."""

from reliopt.plotting.canvas import INK, Canvas


def mark_nodes(canvas: Canvas) -> None:
    """A node whose place on a map is made up is hollow."""
    nodes = canvas.instance.nodes
    is_map = any(node.x is not None for node in nodes)
    faces = ["white" if is_map and node.x is None else INK for node in nodes]
    style = {"edgecolors": INK, "linewidths": canvas.scale, "zorder": 4}
    canvas.draw_nodes([node.id for node in nodes], "nodes", 6, c=faces, **style)
    if "white" in faces:
        canvas.explain("position not given", linestyle="none", marker="o", color=INK, mfc="white")
