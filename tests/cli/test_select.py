"""`ccalgs select` and `ccalgs info`."""

import csv
import html
import io
import json
import re
import shutil
import subprocess
import sys
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from ccalgs import LiveElection, elect, estimate, generate, read
from tests.conftest import ROOT
from tests.io.samples import MATRIX, POLIS_COMMENTS, write_export

TOWN, TOPICS = ROOT / "examples" / "town-square", ROOT / "examples" / "town-square-topics.csv"
HOSTILE = "=1+1 <script>x</script> [bold]b $x$ \x1b[2J 台灣"


@pytest.fixture
def command(run_ccalgs):
    """What a command prints: its error if it fails, and otherwise its output."""

    def command(*arguments, status=0):
        printed = run_ccalgs(*arguments, status=status)
        return printed.err if status else printed.out

    return command


def covered(election, ids):
    return election.to_numpy()[:, [election.ids.index(id_) for id_ in ids]].any(axis=1).sum()


def test_every_figure_is_what_a_recount_gives(select):
    found, election = select(TOWN, "-k", 3), read(TOWN)
    assert (found["voters"], found["covered"]) == (60, covered(election, found["committee"]))
    assert found["cc"] == elect(election, "greedy-swap", 3).cc
    assert sum(member["adds"] for member in found["members"]) == found["covered"]
    assert sum(group["covered"] for group in found["groups"]) == found["covered"]
    assert found["most_popular"]["cc"] == elect(election, "approval-voting", 3).cc
    best = max(covered(election, ids) for ids in combinations(election.ids, 3))
    assert found["covered"] <= best <= found["covered_at_most"]


def test_optimal_under_every_constraint_is_the_best_allowed(select):
    election = read(TOWN, categories=TOPICS)
    topic = dict(zip(election.ids, election.categories, strict=True))
    options = "-k 3 --algorithm optimal --include 2 --exclude 1,3 --at-most 1 --categories"
    found = select(TOWN, *options.split(), TOPICS)
    allowed = [
        set(ids)
        for ids in combinations(set(election.ids) - {"1", "3"}, 3)
        if "2" in ids and max(Counter(map(topic.get, ids)).values()) == 1
    ]
    assert set(found["committee"]) in allowed
    assert found["covered"] == max(covered(election, ids) for ids in allowed)
    assert found["proven_optimal"]


def test_near_unanimous_statements_can_be_dropped(select):
    def most_approved(*options):
        return max(member["approvals"] for member in select(TOWN, "-k", 3, *options)["members"])

    assert most_approved("--max-approval", 0.4) <= 24 < most_approved()


def test_statements_stay_text(command, tmp_path):
    export = write_export(tmp_path / "a", comments=POLIS_COMMENTS.replace("More trees", HOSTILE))
    shown = HOSTILE.replace("\x1b", r"\x1b")
    assert shown in command("select", export, "-k", 3)
    page = command("select", export, "-k", 3, "--html")
    assert "<script" not in page
    assert html.escape(shown) in page
    rows = csv.DictReader(io.StringIO(command("select", export, "-k", 3, "--csv")))
    assert "'" + shown in [row["text"] for row in rows]


def test_it_says_what_it_left_out_or_cannot_know(command):
    assert "Left out: 1 rejected, 1 meta" in command("select", TOWN, "-k", 2)
    alone = command("select", TOWN / "participants-votes.csv", "-k", 2)
    assert "Without comments.csv" in alone
    assert "did not see, or passed on, counts as not approved" in alone


@pytest.mark.parametrize(
    ("options", "committee", "voters"),
    [
        ("-k 3", "1,4,7", 54),
        ("-k 5 --algorithm greedy", "1,4,7,8,0", 58),
        ("-k 3 --algorithm approval-voting", "1,0,3", 42),
        ("-k 4 --include 3 --exclude 0,1", "3,4,8,2", 53),
        ("-k 3 --max-approval 0.3", "4,8,11", 38),
    ],
)
def test_released_calls_keep_their_committees(select, options, committee, voters):
    found = select(TOWN, *options.split())
    assert (",".join(found["committee"]), found["covered"]) == (committee, voters)


@pytest.mark.parametrize("form", [[], ["--json"], ["--csv"], ["--html"]])
def test_many_unseen_votes_get_one_line_that_names_the_flag(run_ccalgs, form):
    printed = run_ccalgs("select", TOWN, "-k", 2, *form)
    assert printed.err.count("--unseen estimate") == 1
    assert "--unseen" not in printed.out


def test_no_such_line_once_the_user_has_chosen_or_if_little_is_unseen(run_ccalgs, tmp_path):
    for choice in ("no", "estimate"):
        assert "--unseen" not in run_ccalgs("select", TOWN, "-k", 2, "--unseen", choice).err
    rows = [f"{voter},0,1,{-1 if voter else ''}" for voter in range(10)]
    (votes := tmp_path / "votes-by-person.csv").write_text(
        "\n".join(["participant,n-votes,0,1", *rows])
    )
    printed = run_ccalgs("select", votes, "-k", 1, "--json")
    assert json.loads(printed.out)["unseen_share"] == 0.05
    assert "--unseen" not in printed.err


def test_the_json_gains_the_estimate_and_keeps_what_was_observed(select):
    found, election = select(TOWN, "-k", 3, "--unseen", "estimate", "--seed", 5), read(TOWN)
    coverage = estimate(election, seed=5).coverage(map(election.ids.index, found["committee"]))
    assert (found["estimated_cc"], found["estimated_low"], found["estimated_high"]) == coverage
    assert found["covered"] == covered(election, found["committee"])
    assert found["cc"] == found["covered"] / 60 < found["estimated_cc"]
    assert found["most_popular"] == select(TOWN, "-k", 3)["most_popular"]
    assert found == select(TOWN, "-k", 3, "--algorithm", "greedy-estimated", "--seed", 5)


@pytest.mark.parametrize("objective", ["cc", "pav"])
def test_with_nothing_unseen_the_estimate_is_the_count(run_ccalgs, select, tmp_path, objective):
    (ballots := tmp_path / "ballots.csv").write_text(MATRIX, encoding="utf-8")
    arguments = [ballots, "-k", 2, "--objective", objective]
    printed = run_ccalgs("select", *arguments, "--unseen", "estimate", "--json")
    found = json.loads(printed.out)
    assert found["committee"] == select(*arguments)["committee"]
    assert found["estimated_low"] == found["estimated_cc"] == found["estimated_high"] == 0.75
    assert "nothing to estimate" in printed.err


def test_the_pav_objective_is_the_algorithm_greedy_pav(select):
    found, election = select(TOWN, "-k", 4, "--objective", "pav"), read(TOWN)
    assert found["committee"] == [
        election.ids[c] for c in elect(election, "greedy-pav", 4).committee
    ]
    assert found == select(TOWN, "-k", 4, "--algorithm", "greedy-pav")


def test_a_mistyped_option_is_refused_before_the_slow_estimate(command, monkeypatch):
    monkeypatch.setattr(
        "ccalgs.selection.choosing.estimate", lambda *_, **__: pytest.fail("estimated")
    )
    for options in ("-k 99", "-k 2 --exclude 99 --max-approval 0.5", "-k 2 --max-approval 80"):
        command("select", TOWN, "--unseen", "estimate", *options.split(), status=2)


@pytest.mark.parametrize("form", [[], ["--json"], ["--csv"], ["--html"]])
def test_a_doubt_of_the_reader_is_on_standard_error_once(run_ccalgs, tmp_path, form):
    export = shutil.copytree(TOWN, tmp_path / "town")
    (export / "summary.csv").write_text("topic,Town\nvoters,75\ncommenters,1\n")
    printed = run_ccalgs("select", export, "-k", 2, *form)
    assert printed.err.count("counts 75 voters") == 1
    assert ("counts 75 voters" in printed.out) == (form != ["--csv"])


def test_the_file_is_saved_even_if_nobody_reads_the_table(run_ccalgs, tmp_path, monkeypatch):
    monkeypatch.setattr("ccalgs.selection.terminal.print_selection", lambda _: sys.exit(1))
    run_ccalgs("select", TOWN, "-k", 2, "--out", tmp_path / "a.json", status=1)
    assert json.loads((tmp_path / "a.json").read_text())["committee"] == ["1", "4"]


def test_seattles_first_statement_shows_who_voted_on_it(command, shared):
    table = command("select", shared / "data" / "polis" / "15-per-hour-seattle", "-k", 1)
    assert "66% of the 124 who voted on it agree" in table


def test_info(command):
    facts, election = json.loads(command("info", TOWN, "--json")), read(TOWN)
    assert (facts["voters"], facts["candidates"]) == (60, 10)
    assert facts["approvals"] == election.to_numpy().sum()
    assert f"q = {election.to_numpy().mean():.4f}" in command("info", TOWN)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-k 11", "only 10 statements (2 more are left out)"),
        ("-k 2 --algorithm optimum", "did you mean 'optimal'"),
        ("-k 2 --include 99", "no statement with the id '99'"),
        ("-k 2 --at-most 1", "need --categories"),
        ("-k 1 --categories data --at-least 1", "need 3 seats"),
        ("-k 2 --json --csv", "choose one output format"),
        ("-k 2 --unseen estimated", "did you mean 'estimate'"),
        ("-k 2 --objective PAV", "did you mean 'pav'"),
        ("-k 2 --unseen estimate --algorithm optimal", "--unseen estimate does not go with"),
        ("-k 2 --unseen no --algorithm greedy-estimated", "--unseen no does not go with"),
        ("-k 2 --objective pav --algorithm greedy", "--objective pav does not go with"),
        ("-k 2 --objective cc --algorithm greedy-pav", "--objective cc does not go with"),
        ("-k 2 --unseen estimate --time-limit 5", "needs --algorithm optimal"),
        ("-k 2 --algorithm racing", "select has all the votes"),
        ("-k many", "a whole number or 'auto'"),
        ("-k 0", "at least 1"),
        ("-k 2 --min-votes 61", "the last 10 are voted on by fewer than 61"),
        ("-k 2 --error-rate 10", "--error-rate must be a number in [0, 0.5)"),
        ("-k 2 --error-rate 0.1 --unseen no", "does not go with --unseen no"),
        ("-k 2 --error-rate 0.1 --algorithm optimal", "does not go with --algorithm optimal"),
        ("-k 2 --seed -1", "seed must be a whole number"),
    ],
)
def test_bad_options_exit_with_2(command, options, message):
    assert message in command("select", TOWN, *options.split(), status=2)


def test_an_input_is_never_overwritten(command, tmp_path):
    export = write_export(tmp_path / "a")
    command("select", export, "-k", 1, "--out", export / "comments.csv", status=2)
    assert (export / "comments.csv").read_text(encoding="utf-8") == POLIS_COMMENTS


def test_select_loads_neither_dask_nor_xarray():
    arguments = [sys.executable, "-X", "importtime", "-m", "ccalgs", "select", TOWN, "-k", "2"]
    log = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    loaded = {line.split()[-1] for line in log.splitlines()}
    assert "numba" in loaded
    assert not loaded & {"dask", "xarray", "pandas", "matplotlib", "zarr"}


def test_no_rejected_statement_is_selected_from_a_real_export(select, shared):
    tempted = 0
    for folder in (shared / "data" / "polis").iterdir():
        with (folder / "comments.csv").open(encoding="utf-8", newline="") as file:
            rejected = {r["comment-id"] for r in csv.DictReader(file) if r["moderated"] == "-1"}
        for k in (8, 30):
            assert rejected.isdisjoint(select(folder, "-k", k)["committee"]), folder
        plain = select(folder, "-k", 30, "--keep-rejected", "--algorithm", "greedy")
        tempted += len(rejected.intersection(plain["committee"]))
    assert tempted


def test_a_survey_option_may_be_named_by_its_whole_heading(select, tmp_path):
    headings = [f"Which, if any? [{option}]" for option in ("Bus", "Tram", "Bike")]
    rows = [headings, ["Yes", "No", "No"], ["Yes", "Yes", "No"], ["No", "Yes", "Yes"]]
    with (path := tmp_path / "survey.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    for name in ("Bike", headings[2]):
        assert select(path, "-k", 1, "--include", name)["committee"] == ["Bike"]


def test_one_line_cautions_unless_the_list_is_tested(run_ccalgs, select):
    (line,) = run_ccalgs("select", TOWN, "-k", 3, "--unseen", "no").err.splitlines()
    assert line.startswith("Caution: With only 60 participants")
    assert "--stability" in line
    printed = run_ccalgs("select", TOWN, "-k", 3, "--unseen", "no", "--stability")
    found, plain = select(TOWN, "-k", 3, "--stability"), select(TOWN, "-k", 3)
    assert not printed.err
    assert f"expect about {found['held_out_cc']:.1%}" in printed.out
    assert found["held_out_random_cc"] < found["held_out_cc"] <= found["cc"]
    assert all(0 < member["chosen_share"] <= 1 for member in found["members"])
    assert found["committee"] == plain["committee"]
    assert "held_out_cc" not in plain


def test_auto_gives_the_list_of_the_k_that_it_found(select):
    found = select(TOWN, "-k", "auto")
    k = len(found["committee"])
    assert found["committee"] == select(TOWN, "-k", k)["committee"]
    assert found["held_out_by_k"][str(k)] == pytest.approx(found["held_out_cc"])


def test_an_error_rate_is_allowed_for_even_if_nothing_is_unseen(select, command, tmp_path):
    truth = generate("parties", n=400, m=12, parties=4, loyalty=0.9).to_numpy()
    answers = truth ^ (np.random.default_rng(0).random(truth.shape) < 0.1)
    path, header = tmp_path / "answers.csv", ",".join(f"idea {each}" for each in "abcdefghijkl")
    np.savetxt(path, answers, "%d", ",", header=header, comments="")
    found = select(path, "-k", 2, "--unseen", "estimate", "--error-rate", 0.1)
    columns = list(map(read(path).ids.index, found["committee"]))
    assert found["estimated_cc"] == estimate(read(path), p=0.1).coverage(columns).mean
    share = truth[:, columns].any(axis=1).mean()
    assert abs(found["estimated_cc"] - share) < abs(found["cc"] - share)
    random = np.mean([truth[:, pair].any(axis=1).mean() for pair in combinations(range(12), 2)])
    assert found["estimated_random_cc"] == pytest.approx(random, abs=0.03)
    assert "10% of the answers" in command("select", path, "-k", 2, "--error-rate", 0.1, "--html")
    assert "every answer as true" in command("select", TOWN, "-k", 2, "--unseen", "estimate")


def test_by_gives_the_coverage_for_each_answer(select, run_ccalgs, tmp_path):
    rows = ["10-17,Yes,No"] * 6 + ["10-17,No,Yes"] * 2 + ["5-9,No,Yes"] * 3 + ["5-9,Yes,No"] * 2
    rows += ["<b>old,Yes,No", ",Yes,Yes"]
    (path := tmp_path / "survey.csv").write_text("\n".join(["Age group,Bus,Park", *rows]))
    arguments = [path, "-k", 1, "--by", "Age group"]
    found = [(g["name"], g["voters"], g["covered"]) for g in select(*arguments)["by_values"]]
    assert found == [("5-9", 5, 2), ("10-17", 8, 6), ("<b>old", 1, 1), (None, 1, 1)]
    assert re.search("10-17 +8 +75.0%", run_ccalgs("select", *arguments).out)
    assert "10-17: 6 of 8 covered" in run_ccalgs("select", *arguments, "--csv").err
    page = run_ccalgs("select", *arguments, "--html").out
    assert "75.0%" in page
    assert "<td>1</td>" not in page  # one person's row would be their vote
    assert "5-9 + &lt;b&gt;old + No answer</td><td>7</td><td>57.1%" in page
    assert "(ignored)" not in page
    assert "groups are shown without" in run_ccalgs("select", TOWN, *arguments[1:], status=2).err
    assert "one column" in run_ccalgs("select", *arguments, "--by", "Bus", status=2).err


def test_the_verdict_does_not_undo_the_pooling(run_ccalgs, tmp_path):
    rows = ["North,Yes,No"] * 40 + ["East,Yes,No"] * 5 + ["East,No,Yes"] * 20 + ["Island,Yes,No"]
    (path := tmp_path / "survey.csv").write_text("\n".join(["District,Bus,Park", *rows]))
    page = run_ccalgs("select", path, "-k", 1, "--by", "District", "--html").out
    assert "Least covered: East + Island (District), with 23% of 26." in page


@pytest.mark.parametrize("p", [0.1, "estimate"])
def test_a_live_elections_error_rate_is_used_or_warned_of(p, select, run_ccalgs, tmp_path):
    truth, rng = generate("parties", n=150, m=12, parties=4).to_numpy(), np.random.default_rng(0)
    with LiveElection.open(path := tmp_path / "votes.db", range(12), k=2, p=p) as live:
        for voter, row in enumerate(truth):
            while shown := live.ask(voter):
                live.record(voter, {id_: row[int(id_)] ^ (rng.random() < 0.1) for id_ in shown})
    found, fitted = select(path, "-k", 2, "--unseen", "estimate"), estimate(path)
    assert found["error_rate"] == fitted.p > 0
    assert found["estimated_cc"] == fitted.coverage(map(int, found["committee"])).mean
    assert not found["warnings"]
    for rate in (0, 0.2):
        found = select(path, "-k", 2, "--error-rate", rate)
        assert (found["error_rate"], found["warnings"]) == (rate, [])
        assert "--error-rate" not in str(found["notes"])
    assert "Warning: The live election takes" in run_ccalgs("select", path, "-k", 2).err
    assert "error rate" in run_ccalgs("info", path).out


def test_costs_are_ignored_out_loud(run_ccalgs, shared):
    (path,) = (shared / "data" / "pabulib").glob("France_Toulouse*")
    printed = run_ccalgs("select", path, "-k", 4, "--json")
    found = json.loads(printed.out)
    assert (found["total_cost"], found["budget"]) == (575_000, 400_000)
    assert re.search("Costs are ignored.* 575,000, over .* 400,000.* pabutools", printed.err)


def test_a_live_elections_database_and_json_give_the_same_list(select, tmp_path):
    statements = ["parks", "trams", "taxes"]
    live = LiveElection.open(tmp_path / "votes.db", statements, k=2, t=3)
    for voter, favourite in enumerate(["trams"] * 7 + ["parks"] * 4 + ["taxes"]):
        live.record(voter, {each: each == favourite for each in live.ask(voter)})
    (tmp_path / "votes.json").write_text(live.to_json(), encoding="utf-8")
    for name in ("votes.db", "votes.json"):
        found = select(tmp_path / name, "-k", 2)
        assert (found["committee"], found["covered"]) == (["trams", "parks"], 11)
