"""`--help` in sections, with the everyday options first."""

import click

from reliopt.methods.table import OWN_OPTIONS

# By the options' names in Python. Any other is an everyday one.
_SECTIONS = {
    "What fails, and what must stay connected": (
        "terminals survivors nodes node_p node_p_attr node_q_attr risks risk_attr risk_q"
    ),
    "Reading the file, if it is not understood as it is": (
        "p p_attr q_attr cost_attr sheet ends columns first_line both_ways encoding"
    ),
    "Fine control": "method alpha gap precision memory_limit seed threads verbose",
    "The paper's methods": " ".join(OWN_OPTIONS),
    "Slurm": "slurm wait partition account time memory concurrency array_size sbatch",
}


class Sectioned(click.Command):
    """Lists its own options first, and then each section that it has any options of."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        records = {option.name: option.get_help_record(ctx) for option in options}
        sections = {
            title: [records.pop(name, None) for name in names.split()]
            for title, names in _SECTIONS.items()
        }
        for title, section in {"Options": list(records.values()), **sections}.items():
            if rows := list(filter(None, section)):
                with formatter.section(title):
                    formatter.write_dl(rows)
