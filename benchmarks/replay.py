"""How many fewer votes LiveElection needs than Polis's routing, on real conversations' timing."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import ccalgs
from benchmarks import blind, inputs

_TIMINGS = ("football-concussions", "vtaiwan.uberx")
"""The two largest of the open conversations whose vote logs are at hand."""
_RUNS = 12
_LINES = {
    "live": ("LiveElection", "#009988", "-"),
    "polis": ("Polis's routing, elected our way", "#CC3311", "-"),
    "polis-as-cast": ("Polis's routing, votes as cast", "#CC3311", ":"),
    "uniform": ("uniform routing, elected our way", "#004488", "--"),
}
_FIGURE = inputs.ROOT / "outputs" / "racing-replay.png"


def run() -> Iterator[str]:
    if not all((inputs.LOCAL_DATA / "polis" / name / "votes.csv").is_file() for name in _TIMINGS):
        yield f"skipped: it needs the exports {' and '.join(_TIMINGS)}, with their votes.csv,"
        yield f"  from github.com/compdemocracy/openData, in {inputs.LOCAL_DATA / 'polis'}"
        return
    models, pooled = blind.fresh_models(2000), {}
    panels = {
        "completed conversations, k = 3": [(name, blind.completed(name), 3) for name in _TIMINGS],
        "generated elections, k = 8": [(name, models[i], 8) for name in _TIMINGS for i in (0, 4)],
    }
    for title, cases in panels.items():
        results = [
            ccalgs.replay(inputs.export(timing), truth, k, runs=_RUNS) for timing, truth, k in cases
        ]
        result = pooled[title] = _pooled(results)
        savings = (f"{rival} {_saved(result, rival)}" for rival in list(_LINES)[1:])
        ends = (f"{key} {curve[-1]:.3f}" for key, curve in result.coverage.items())
        yield f"{title}: votes saved against {', '.join(savings)}"
        yield f"  against polis, case by case: {', '.join(_saved(r, 'polis') for r in results)}"
        yield f"  share of greedy at the end: {', '.join(ends)}"
    _FIGURE.parent.mkdir(exist_ok=True)
    _draw(pooled).savefig(_FIGURE, dpi=140)
    yield f"drawn in {_FIGURE}"


def _pooled(results: list[ccalgs.Replay]) -> ccalgs.Replay:
    """The mean share of greedy's coverage against the share of the votes. One case is noisy."""
    curves = {
        key: np.mean([each.coverage[key] / each.complete for each in results], axis=0)
        for key in _LINES
    }
    return ccalgs.Replay(np.mean([each.votes / each.votes[-1] for each in results], 0), curves, 1)


def _saved(result: ccalgs.Replay, rival: str) -> str:
    saved = result.votes_saved(rival)
    return "none" if saved is None else f"{saved:.0%}"


def _draw(results: dict[str, ccalgs.Replay]) -> Figure:
    figure = Figure(figsize=(9.5, 4.4), layout="constrained")
    for axes, (title, result) in zip(figure.subplots(1, 2), results.items(), strict=True):
        for key, (label, colour, style) in _LINES.items():
            axes.plot(result.votes, result.coverage[key], style, color=colour, label=label)
        if saved := result.votes_saved():
            level = result.coverage["polis"][[-1, -1]]
            axes.plot([1 - saved, 1], level, "|-", color="black", lw=0.8, label="votes saved")
        axes.set_title(f"{title}: {_saved(result, 'polis')} saved", fontsize=11)
        axes.set(xlim=(0, 1.02), ylim=(None, 1), xlabel="votes cast, of the real conversation's")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("true coverage, relative to greedy on all votes")
    handles, labels = figure.axes[-1].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    return figure
