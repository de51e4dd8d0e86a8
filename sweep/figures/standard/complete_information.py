"""The first figure of the paper's experiments."""

from ccalgs.output.plurals import counted
from sweep.analysis.measures import SHARE
from sweep.analysis.paper.paper_data import conversation_numbers
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.means import plot_means
from sweep.figures.palette import algorithm_looks
from sweep.figures.standard.chart import Chart, heading, is_blank

_MOST_LINES = 120


def complete_information(study: Study) -> Chart | None:
    algorithms = [entry.label for entry in study.roster if "t" not in entry.axes]
    if not algorithms:
        return None
    held = study.typical(algorithm=algorithms, p=study.error_rates[:1])
    lines = _line_of_each_dataset(study)
    scores = at(study.cube.cc, held, algorithm=algorithms).assign_coords(data=("dataset", lines))
    table = tabulate(scores, ["data", "algorithm"])
    if is_blank(table):
        return None
    title = "Complete information"
    plot = plot_means(
        "dots",
        table,
        title=heading(title, study, held, algorithms),
        x="data",
        measure="CC score",
        looks=algorithm_looks(study.roster),
        bars="sd",
        limits=SHARE,
    )
    caption = (
        "The share of voters who approve a member, for the algorithms that read every ballot. "
        "Generated elections are pooled by group, and the paper’s conversations carry its numbers."
    )
    has_a_line_per_group = len(set(lines)) == study.datasets("group")["group"].nunique()
    return Chart(title, caption, table, plot, "overview" if has_a_line_per_group else "")


def _line_of_each_dataset(study: Study) -> list[str]:
    """Real datasets have a line each, unless there are too many; generated ones share theirs."""
    datasets = study.datasets("dataset", "group", "model")
    alone = datasets["model"] == ""
    alone &= alone.sum() <= _MOST_LINES
    sizes = datasets["group"][~alone].value_counts()
    numbers = conversation_numbers(study.cube)

    def line(label: str, group: str, is_alone: bool) -> str:
        if not is_alone:
            return f"{group} ({counted(sizes[group], 'election')})"
        if label in numbers:
            return f"{numbers[label]}. {label.removeprefix(f'{numbers[label]:02}-')}"
        return label

    return list(map(line, datasets["dataset"], datasets["group"], alone))
