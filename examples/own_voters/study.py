"""How much may we ask of one voter, if voters skip long statements? Run: python study.py"""

from pathlib import Path

import numpy as np

import sweep


class Skimmers:
    """A voter model: the longer a statement, the more voters pass on it. Answers err at rate p."""

    def __init__(self, rng, election, p, skipping):
        self.n, self.m, self.approvals = election.n, election.m, election.to_numpy()
        self.rng, self.p, self.pass_rate = rng, p, skipping * rng.random(election.m)

    def answer(self, sets, voters):
        truth = self.approvals[voters[:, :, None], sets[:, None, :]]
        wrong, passes = self.rng.random((2, *truth.shape))
        return np.ma.array(truth ^ (wrong < self.p), mask=passes < self.pass_rate[sets[:, None, :]])


def panel(oracle, k, rng, matroid):
    """An algorithm: ask the same voters until their cap, and run greedy on what they answered."""
    asked, heard, yes = np.zeros((3, oracle.n, oracle.m), bool)
    order = rng.permutation(oracle.n)
    for _ in range(10):
        has_room = np.minimum(oracle.room, (~asked).sum(axis=1)) >= oracle.t
        voters = order[has_room[order]][: oracle.budget // 10, None]
        sets = (asked + rng.random(asked.shape))[voters[:, 0]].argsort(axis=1)[:, : oracle.t]
        yes[voters, sets] = oracle.ask_voters(sets, voters)[:, 0]
        asked[voters, sets], heard[voters, sets] = True, oracle.answered[:, 0]
        committee = []
        while len(committee) < k:
            uncovered = ~yes[:, committee].any(axis=1)
            share = yes[uncovered].sum(axis=0) / (1 + heard[uncovered].sum(axis=0))
            committee.append(np.where(matroid.addable(committee), share, -1).argmax())
        oracle.checkpoint(committee)
    oracle.record(passes=1 - heard.sum() / asked.sum())
    return committee


if __name__ == "__main__":
    out = Path("outputs/own_voters")
    cube = sweep.run(Path(__file__).with_suffix(".toml"), out, plots=False)
    sweep.plot(cube, x="progress", y="anytime", col="skipping").savefig(out / "anytime.png")
    print(f"Wrote {out / 'anytime.png'}")
