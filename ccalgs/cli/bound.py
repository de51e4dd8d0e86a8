"""`ccalgs bound`: how many queries the paper's theorems ask for."""

import dataclasses
import json
import math
from typing import Annotated

import typer

from ccalgs.core.errors import InfeasibleError, InputError, positive_number
from ccalgs.theory import bounds

_Bound = bounds.SamplingBound | bounds.RepetitionBound
_GREEDY_SHARE = 1 - 1 / math.e
_SOURCES = {
    "greedy-incomplete": "Theorem 1",
    "local-search-incomplete": "Theorem 2",
    "greedy-inaccurate": "Theorem 3",
    "greedy-debiased": "Not in the paper",
}

_ROWS = {
    "epsilon": "epsilon, the margin of an estimate",
    "ell": "ell, voters per query set",
    "rounds": "rounds, at most",
    "U": "U, repeats of each question",
    "queries": "total queries",
    "M": "M, query sets per voter",
    "break_even_n": "cheaper than asking everything from n",
}


def bound(
    m: Annotated[int, typer.Option("-m", help="Candidates.")],
    k: Annotated[int | None, typer.Option("-k", help="Seats; gives Theorems 1 and 2.")] = None,
    n: Annotated[int | None, typer.Option("-n", help="Voters; gives the implied M.")] = None,
    p: Annotated[
        float | None,
        typer.Option("-p", help="Error rate; with -n gives Theorem 3, and with -k ours."),
    ] = None,
    t: Annotated[int, typer.Option("-t", help="Candidates in a query set.")] = 20,
    gamma: Annotated[float, typer.Option(help="Nearer to 1 promises more.")] = bounds.GAMMA,
    delta: Annotated[float, typer.Option(help="Chance that a guarantee fails.")] = bounds.DELTA,
    xi: Annotated[float, typer.Option(help="Theorem 2's slack on its rounds.")] = bounds.XI,
    c2: Annotated[float, typer.Option(help="Theorem 2's constant in beta.")] = bounds.C2,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Say how many queries the paper's theorems ask for."""
    if k is None and p is None:
        raise InputError("give -k for Theorems 1 and 2, or -n and -p for Theorem 3")
    found: dict[str, _Bound] = {}
    if k is not None:
        xi, c2 = bounds.checked_xi("xi", xi), positive_number("c2", c2)
        found["greedy-incomplete"] = bounds.greedy_bound(
            m=m, k=k, t=t, gamma=gamma, delta=delta, n=n
        )
        try:
            found["local-search-incomplete"] = bounds.local_search_bound(
                m=m, k=k, t=t, gamma=gamma, delta=delta, xi=xi, c2=c2, n=n
            )
        except InfeasibleError as reason:
            typer.echo(f"Skipped local-search-incomplete: {reason}", err=True)
    if p is not None and n is not None:
        found["greedy-inaccurate"] = bounds.inaccurate_bound(n=n, m=m, p=p, delta=delta, t=t)
    elif p is not None:
        if k is None:
            raise InputError("Theorem 3 needs -n, the number of voters, as well as -p")
        typer.echo("Skipped greedy-inaccurate: Theorem 3 needs -n", err=True)
    if p is not None and k is not None:
        try:
            found["greedy-debiased"] = bounds.greedy_bound(
                m=m, k=k, t=t, gamma=gamma, delta=delta, n=n, p=p
            )
        except InfeasibleError as reason:
            typer.echo(f"Skipped greedy-debiased: {reason}", err=True)

    if as_json:
        figures = {name: dataclasses.asdict(each) for name, each in found.items()}
        typer.echo(json.dumps(figures, indent=2))
    else:
        typer.echo("\n\n".join(_paragraph(name, each, delta) for name, each in found.items()))


def _paragraph(algorithm: str, found: _Bound, delta: float) -> str:
    lines = [f"{_SOURCES[algorithm]}: {algorithm}, with probability 1 - {delta:g}"]
    for key, label in _ROWS.items():
        if (value := getattr(found, key, None)) is not None:
            shown = f"{round(value):,}" if 1000 <= value < 1e15 else f"{value:.4g}"
            lines.append(f"  {label:<38}{shown:>20}")
    return "\n".join(lines + _promises(algorithm, found))


def _promises(algorithm: str, found: _Bound) -> list[str]:
    guaranteed = f"  Guaranteed: CC score >= {_GREEDY_SHARE:.3f} * optimum"
    if isinstance(found, bounds.RepetitionBound):
        return [guaranteed]
    is_empty = found.additive_loss >= _GREEDY_SHARE
    advice = ", which promises nothing; raise --gamma" if is_empty else ""
    lines = [f"{guaranteed} - {found.additive_loss:.3g}{advice}"]
    if algorithm != "greedy-debiased":
        stated = f"{found.ratio:.3f} * optimum"
        lines.append(f"  The paper states {stated}, which fails where the optimum is small.")
    return lines
