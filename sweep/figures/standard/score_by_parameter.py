"""How the score answers to a listed parameter of the algorithms, or of the datasets' models."""

from sweep.analysis.cube_access import is_absent, labels, listed_parameters
from sweep.analysis.measures import limits_of
from sweep.analysis.statistics import column_for
from sweep.analysis.study import Study, at
from sweep.analysis.tabulating import tabulate
from sweep.figures.means import plot_means
from sweep.figures.palette import looks_without
from sweep.figures.standard.chart import Chart, heading, is_blank
from sweep.figures.standard.maps import resampling_datasets

_MOST_LINES = 30


def score_by_parameter(study: Study, axis: str) -> Chart | None:
    names = _swept(study, axis)
    if not names:
        return None
    name, held = names[0], study.typical()
    scores = at(study.score, held)
    if axis == "dataset":
        values = labels(scores, name)
        scores = scores.isel(dataset=[i for i, each in enumerate(values) if not is_absent(each)])
    # Each value of a model's parameter may be a group of its own, but never a model.
    facet = "model" if axis == "dataset" else "group"
    table = tabulate(scores, [facet, "algorithm", name])
    if is_blank(table) or table["algorithm"].nunique() > _MOST_LINES:
        return None
    title = f"Score against {name}"
    is_named = isinstance(labels(scores, name)[0], str)
    plot = plot_means(
        "dots" if is_named else "lines",
        table,
        title=heading(title, study, held, labels(scores, "algorithm")),
        x=column_for(name),
        measure=study.score_name,
        looks=looks_without(study.roster, scores, [name]),
        col=facet,
        limits=limits_of(scores),
    )
    caption = study.score_definition
    if others := names[1:]:
        caption += f" For {' or '.join(others)}, run sweep plot with --x {others[0]}."
    return Chart(title, caption, table, plot)


def _swept(study: Study, axis: str) -> list[str]:
    """The parameters that take several values, among datasets of one model or any algorithms."""
    names = listed_parameters(study.cube, axis)
    if axis == "dataset" and len(resampling_datasets(study)):
        names = [name for name in names if name not in ("q", "phi")]  # these have their map
    owners = labels(study.cube, "model") if axis == "dataset" else None

    def is_swept(name: str) -> bool:
        values = labels(study.cube, name)
        pairs = zip(owners or [""] * len(values), values, strict=True)
        given = {(owner, value) for owner, value in pairs if not is_absent(value)}
        return len(given) > len({owner for owner, _ in given})

    return list(filter(is_swept, names))
