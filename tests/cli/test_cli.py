import hashlib
import io
import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import networkx
import numpy as np
import pandas as pd
import pytest

import cgm
from cgm.cli.main import main
from support.designs import observe, star

NAMES = ["<b>", "$x$", "=1+1", 'say "β", 名', "-a:b"]
X = observe(star(5), 400, np.random.default_rng(0))


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(X, columns=NAMES).to_csv("odd.csv", index=False)
    pd.DataFrame(X, columns=list("abcde")).to_csv("plain.csv")

    def run(*arguments):
        status = main([*arguments, "--quiet"])
        return status, *capsys.readouterr()

    return run


def test_json_is_one_object_and_notices_go_to_standard_error(run):
    status, out, err = run("select", "plain.csv", "--json", "--seed", "0")
    found = json.loads(out)
    assert status == 0 and "label the rows" in err
    assert (found["variables"], found["n"]) == (list("abcde"), 400)
    expected = cgm.select(pd.DataFrame(X, columns=list("abcde")), seed=0).graph.to_dict()
    assert expected.items() <= found.items()


def test_check_shows_the_reading_and_imports_no_compiler(run):
    code = "from cgm.cli.main import main; main(['check', '-']); assert 'numba' not in sys.modules"
    table = Path("plain.csv").read_text() + "Total," + ",".join(map(str, X.sum(axis=0)))
    command = [sys.executable, "-c", f"import sys; {code}"]
    out = subprocess.run(command, input=table, text=True, capture_output=True, check=True).stdout
    assert out.startswith("Read standard input (utf-8 text, split at commas): 400 rows of 5 ")
    assert "402 filled rows = 1 of names + 400 used + 1 left out" in out
    assert f"{X[0, 0]:.10g}" in out and f"{X[:, 4].max():.10g}" in out


def test_check_reports_as_far_as_it_gets_and_fails_as_the_others_would(run, capsys):
    options = ["plain.csv", "--missing", f"-99,{X[3, 1]:.17g}", "--exclude", "e"]
    options += ["--transform", "log"]
    Path("plain.csv").write_text(pd.DataFrame(X, columns=list("abcde")).to_csv(index=False))
    assert main(["check", *options]) == 1
    out, err = capsys.readouterr()
    assert "The ranges" in out and "Cannot take the log" in err
    status, printed, errors = run("select", *options)
    assert (status, printed) == (1, "") and errors.endswith(err)
    assert main(["check", *options[:-2], "--drop-incomplete", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["used_rows"] == 399


def test_every_run_opens_with_the_reading_and_records_it(run, monkeypatch):
    contents = Path("plain.csv").read_bytes()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(contents)))
    out = run("fit", "-", "a:b", "--out", "o")[1]
    assert out.splitlines()[0].endswith("400 rows of 5 variables, with 1 column left out.")
    record = json.loads(Path("o/run.json").read_text())
    assert record["sha256"] == hashlib.sha256(contents).hexdigest()
    expected = cgm.check("plain.csv").to_dict() | {"source": "standard input"}
    assert record["input"].items() <= expected.items() and record["input"]["left_out"]


def test_names_stay_text_in_every_file(run):
    assert run("select", "odd.csv", "--out", "a/b")[0] == 0
    out = Path("a/b")
    assert cgm.ColoredGraph.load(out / "graph.json").names == tuple(NAMES)
    assert list(networkx.read_graphml(out / "graph.graphml")) == NAMES
    assert set(NAMES) <= {e.text for e in ElementTree.parse(out / "graph.svg").iter()}
    assert "'=1+1" in set(pd.read_csv(out / "estimates.csv")["variable_1"])
    for path in out.glob("*.csv"):
        assert not any(
            str(cell)[0] in "=+-@"
            for cell in pd.read_csv(path).to_numpy().flat
            if isinstance(cell, str)
        )
    html = cgm.select(cgm.read("odd.csv"), seed=0)._repr_html_()
    assert "<b>" not in html and "&lt;b&gt;" in html and "$x$" not in html


def test_the_recorded_seed_reproduces_the_run(run):
    first = run("select", "plain.csv", "--out", "out")[1]
    record = json.loads(Path("out/run.json").read_text())
    assert record["versions"]["cgm"] == cgm.__version__
    assert run("select", "plain.csv", "--seed", str(record["seed"]))[1] == first


def test_fit_and_compare_take_saved_and_typed_graphs(run):
    data, typed = cgm.read("plain.csv"), "a=b, a:e=b:e, c:e"
    graph, empty = cgm.ColoredGraph.parse(typed, data.names), cgm.ColoredGraph.uncolored(5)
    graph.save("g.json")
    for given in (typed, "g.json"):
        fitted = json.loads(run("fit", "plain.csv", given, "--json", "--test", "add")[1])
        assert fitted["bic"] == cgm.fit(graph, data).bic and len(fitted["tests"]["add"]) == 7
        found = json.loads(run("compare", "plain.csv", given, "", "--json", "--seed", "1")[1])
        assert found["log_bayes_factor"] == cgm.log_bayes_factor(graph, empty, data, seed=1).value


def test_the_papers_method_brings_the_papers_prior(run):
    arguments = "select", "plain.csv", "--method", "paper", "--columns", "a,b,e", "--seed", "3"
    found = cgm.select(cgm.read("plain.csv", columns=list("abe")), "paper", seed=3)
    assert run(*arguments, "--out", "out")[1].partition("\n")[2].startswith(str(found))


def test_posterior_writes_a_table_and_a_plot_of_everything(run):
    status, out, _ = run(
        "posterior", "odd.csv", "--se", "0.05", "--seed", "0", "--json", "--out", "o"
    )
    assert status == 0 and min(json.loads(out)["edge_probability"][4][:4]) > 0.9
    pictures, tables = ({path.stem for path in Path("o").glob(x)} for x in ("*.png", "*.csv"))
    assert pictures ^ tables == {"weights", "evidence", "bayes_factors", "edge_table"}
    assert len(tables) == 8
    found = cgm.posterior(cgm.read("odd.csv"), seed=0, se=0.05)
    assert cgm.ColoredGraph.load("o/graph.json") == found.median_graph
    assert cgm.ColoredGraph.load("o/top_graph.json") == found.top_graphs(1)["graph"][0]


def test_the_pooled_scale_and_plain_chi_square_stay_within_reach(run):
    data, pair = cgm.read("plain.csv"), ("a:e", "")
    graphs = [cgm.ColoredGraph.parse(typed, data.names) for typed in pair]
    found = json.loads(run("compare", "plain.csv", *pair, "--scale", "pooled", "--json")[1])
    scalar = cgm.Prior(D=4 * np.trace(data.S) / (5 * data.df))
    assert found["log_bayes_factor"] == pytest.approx(
        cgm.log_bayes_factor(*graphs, data, scalar).value
    )
    found = json.loads(
        run("fit", "plain.csv", "a:e", "--test", "drop", "--chi-square", "--json")[1]
    )
    assert found["tests"]["drop"][0]["bartlett"] == 1


def answer(run, *arguments):
    status, out, err = run(*arguments, "--json")
    assert status == 0, err
    return json.loads(out)


def test_rcor_is_recorded_and_remembered_and_has_no_notice_about_units(run):
    pd.DataFrame(X * [1, 10, 100, 1, 1], columns=list("abcde")).to_csv("u.csv", index=False)
    data = cgm.read("u.csv")
    found = answer(run, "select", "u.csv", "--model", "rcor", "--seed", "0", "--out", "o")
    graph = cgm.ColoredGraph.load("o/graph.json")
    assert graph == cgm.select(data, seed=0, model="rcor").graph
    assert found["model"] == graph.model == "rcor" and not found["notices"]
    assert Path("o/weights.png").read_bytes().startswith(b"\x89PNG")
    for model, option in (("rcor", []), ("rcon", ["--model", "rcon"])):
        fitted = answer(run, "fit", "u.csv", "o/graph.json", *option)
        assert (fitted["model"], fitted["bic"]) == (model, cgm.fit(graph, data, model=model).bic)
        assert any("variance" in text for text in fitted["notices"]) == (model == "rcon")


def test_a_typed_graph_is_compared_under_the_saved_ones_model(run):
    data = cgm.read("plain.csv")
    tied, free = (cgm.ColoredGraph.parse(text, data.names) for text in ("a:e=b:e", "a:e, b:e"))
    cgm.fit(tied, data, model="rcor").graph.save("rcor.json")
    free.save("rcon.json")
    found = answer(run, "compare", "plain.csv", "a:e, b:e", "rcor.json", "--seed", "0")
    expected = cgm.log_bayes_factor(free, tied, data, seed=0, model="rcor")
    assert (found["model"], found["log_bayes_factor"]) == ("rcor", expected.value)
    assert "--model" in run("compare", "plain.csv", "rcon.json", "rcor.json")[2]


def test_known_edges_take_odd_names_and_repeated_flags(run):
    known = "--require", "<b>:$x$", "--require", '"=1+1":<b>', "--forbid", '<b>:"-a:b"'
    found = answer(run, "select", "odd.csv", *known, "--seed", "0")
    edges = {frozenset(edge) for members in found["edge_classes"] for edge in members}
    assert {frozenset(NAMES[:2]), frozenset(NAMES[:3:2])} <= edges
    assert frozenset(NAMES[::4]) not in edges and frozenset(NAMES[1::3]) in edges


@pytest.mark.parametrize(
    ("flag", "prior"),
    [(["--twins", "a=b,c=d"], {"twins": [(0, 1), (2, 3)]}), (["--blocks"], {"blocks": True})],
)
def test_a_symmetry_reaches_the_search_and_the_picture(run, flag, prior):
    assert run("select", "plain.csv", *flag, "--seed", "0", "--out", "o")[0] == 0
    found = cgm.select(cgm.read("plain.csv"), prior=cgm.Prior(**prior), seed=0)
    assert Path("o/summary.txt").read_text().partition("\n")[2].startswith(str(found))
    assert Path("o/graph.png").read_bytes() == found.plot().render("png")


def test_the_posterior_reports_the_states_of_twins(run):
    options = "--columns", "a,b,e", "--twins", "a=b", "--seed", "0"
    rows = answer(run, "posterior", "plain.csv", *options, "--out", "o")["twins"]
    data = cgm.read("plain.csv", columns=list("abe"))
    expected = cgm.posterior(data, cgm.Prior(twins=[("a", "b")]), 0).twins
    assert [row["tied"] for row in rows] == list(expected["tied"]) != []
    assert list(pd.read_csv("o/twins.csv")["pair"]) == ["a | b", "a:e | b:e"]
    settings = json.loads(Path("o/run.json").read_text())["settings"]
    assert (settings["twins"], settings["model"], settings["blocks"]) == (["a=b"], "rcon", False)


def test_groups_are_compared_and_their_names_stay_text(run):
    labels = ["../up", "=1+1"]
    frame = pd.DataFrame(X[:, [0, 1, 4]], columns=list("abe")).assign(arm=labels * 200)
    frame.loc[::2, "a"] *= -1
    frame.assign(sex=list("mmff") * 100).to_csv("g.csv", index=False)
    options = "--by", "arm", "--adjust", "sex", "--forbid", "a:b", "--seed", "0", "--out", "o"
    found = answer(run, "groups", "g.csv", *options)
    assert (found["model"], found["n"], found["df"]) == ("rcor", 400, 396)
    assert found["difference_probability"][0][2] > 0.9 > 0.5 > found["difference_probability"][1][2]
    assert found["edge_probability"]["../up"][0][1] == 0
    key = pd.read_csv("o/groups.csv")
    assert list(key["group"]) == ["../up", "'=1+1"]
    assert cgm.ColoredGraph.load(Path("o", key["median_graph"][1])).edges == ((0, 2), (1, 2))
    pairs = pd.read_csv("o/pairs.csv").set_index("edge")
    assert pairs.loc["a:e", "second"] == "'=1+1" and abs(pairs.loc["a:e", "size"]) > 0.3
    assert {graph["model"] for graph in found["median_graphs"].values()} == {"rcor"}
    assert cgm.ColoredGraph.load("o/graph_1.json").model == "rcor"
    assert list(key["median_graph"]) == ["graph_1.json", "graph_2.json"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["select", "missing.csv"],
        ["select", "."],
        ["select", "odd.csv", "--delta", "2"],
        ["select", "odd.csv", "--out", "plain.csv"],
        ["fit", "odd.csv", "a:z"],
        ["fit", "odd.csv", "missing.json"],
        ["compare", "odd.csv", "", "", "--estimator", "drj"],
    ],
)
def test_a_users_error_is_one_line(run, arguments):
    status, out, err = run(*arguments)
    assert status == 1 and not out and err.startswith("cgm: ") and err.count("\n") == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        *((f"select --twins {text}", "Cannot read the twins") for text in ("a:b", "a=b=c", "a")),
        *((f"select --forbid {text}", "Cannot read the edges") for text in ("a=b", "a:b,a", "a:")),
        ("select --twins a=z", "'z' in twins. Use the names"),
        ("posterior --twins a=b --twins a=c", "Repeated in twins: a"),
        ("select --twins a=b --blocks", "cannot be combined"),
        ("select --method paper --model rcor", "paper's search has no"),
        ("posterior --require a:b --forbid b:a", "both required and forbidden"),
        ("groups --by arm --require a:b --forbid b:a", "both required and forbidden"),
        ("select --adjust d,months", "months is collinear with d"),
        ("groups --by d", "Too few rows in 400 of the 400 groups of d"),
        ("groups --by site", "'far' has too few rows: 5"),
        ("groups --by arm --columns late", "different columns: 'y' has no values of late"),
    ],
)
def test_a_fault_is_named_before_any_search(run, monkeypatch, line, cause):
    frame = pd.DataFrame(X, columns=list("abcde")).assign(arm=["x", "y"] * 200, months=12 * X[:, 3])
    frame["site"] = ["far"] * 5 + ["near"] * 395
    frame.assign(late=frame["e"].where(frame["arm"] == "x")).to_csv("t.csv", index=False)
    monkeypatch.setattr("tqdm.tqdm", None)  # Every search runs under a bar.
    status, out, err = run(*line.split(), "t.csv", "--columns", "a,b,c")
    assert status == 1 and not out and cause in err and err.count("\n") == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("groups t.csv --by arm --twins=a=b", "--twins cannot be combined with groups"),
        ("select t.csv --by arm", "It is for `cgm groups`"),
        ("select t.csv --twins a=b c=d", "unrecognized arguments: c=d"),
    ],
)
def test_an_option_of_another_command_is_named_as_such(capsys, line, cause):
    with pytest.raises(SystemExit) as raised:
        main(line.split())
    assert raised.value.code == 2 and cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "idle", "mended"),
    [
        ("select --screen", "--screen", "--method paper"),
        ("select --alpha=0.05", "--alpha", "--method paper"),
        ("select --estimator drj", "--estimator", "--method paper"),
        ("select --method paper --effort 2", "effort", "--method local"),
        ("select --cofactor 150", "cofactor", "--transform arcsinh"),
        ("fit a:b --out=", "--out", "--out o"),
        ("fit a:b --force", "--force", "--out o"),
        ("fit a:b --chi-square", "--chi-square", "--test drop"),
        ("compare a=b a:b --no-colors", "colors=False (--no-colors)", None),
        ("compare a:e a:b --graphs uniform --no-colors", "--graphs", None),
        ("compare a:e a:b --estimator exact --budget 5", "budget", "--estimator auto"),
        ("posterior --chains 2 --se 0.1", "chains", "--method chain"),
    ],
)
def test_an_option_without_effect_is_named_once(run, line, idle, mended):
    command, *rest = line.split()
    arguments = [command, "plain.csv", "--columns", "a,b,e", *rest]
    arguments += [] if command == "fit" else ["--seed", "0"]
    (said,) = answer(run, *arguments)["notices"]
    assert said.startswith(f"No effect of {idle}: ")
    assert not (mended and answer(run, *arguments, *mended.split())["notices"])


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "cgm", "select", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--transform" in done.stdout and "numpy" not in done.stderr
