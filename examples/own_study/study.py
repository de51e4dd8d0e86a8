"""What does it cost to keep listening to voters who are covered? Run: python study.py"""

from pathlib import Path

import numpy as np

import sweep


def blocs(rng, n, m, loyalty):
    """A generator: six blocs of falling size, each loyal to a sixth of the candidates."""
    bloc = rng.choice(6, size=(n, 1), p=np.arange(6, 0, -1) / 21)
    return rng.random((n, m)) < np.where(bloc == np.arange(m) % 6, loyalty, 0.02)


def discounted(oracle, k, rng, discount):
    """An algorithm: greedy, but a voter's weight shrinks with each member that they approve."""
    approvals, weights, committee = oracle.ask_everything().to_numpy(), np.ones(oracle.n), []
    for _ in range(k):
        gains = weights @ approvals
        gains[committee] = -1
        committee.append(gains.argmax())
        weights[approvals[:, committee[-1]]] *= discount
    return committee


discounted.reads_ballots = True


def thinnest(election, committee):
    """A metric: the share of voters behind the least approved member."""
    return election.approval_counts[list(committee)].min() / election.n


if __name__ == "__main__":
    out = Path("outputs/own_study")
    cube = sweep.run(Path(__file__).with_suffix(".toml"), out, plots=False)
    sweep.plot(cube, x="discount", y="thinnest", col="loyalty").savefig(out / "thinnest.pdf")
    sweep.export_cube(cube, out / "summary.tex", summary=True)
    print(f"Wrote {out / 'thinnest.pdf'} and {out / 'summary.tex'}")
