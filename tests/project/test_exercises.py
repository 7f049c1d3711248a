"""The checks of the exercises. nbval runs each solution too, and must hear "Right"."""

import re

import jupytext
import numpy as np
import pytest

import cgm
from helpers import ROOT
from support import answers
from support.checks import UNANSWERED, Draws, Near

FOLDER = ROOT / "notebooks"
TAUGHT = [*sorted(FOLDER.glob("primer/*.py")), *sorted(FOLDER.glob("0[0-5]*.py"))]
CHECKS = {name: x for name, x in vars(answers).items() if isinstance(x, answers.Checks)}
EXERCISES = [(name, number) for name, x in CHECKS.items() for number in x.exercises]
each_exercise = pytest.mark.parametrize(("name", "number"), EXERCISES)


def eigenvalues(shape, scale, seed=0):
    u, v = np.random.default_rng(seed).gamma(shape, scale, (2, 10_000))
    return (u + v) / 2, (u - v) / 2


def examples(part):
    """A right answer, and one for each slip."""
    if isinstance(part, Draws):
        return [eigenvalues(*x) for x in [(1.5, 2), (1.5, 0.5), (1.5, 4), (3, 2)]]
    values = [part.right, *(value for value, _ in part.slips)]
    return [tuple(x) if type(part).__name__ == "Pair" else x for x in values]


@pytest.mark.parametrize("path", TAUGHT, ids=lambda path: path.stem)
def test_every_exercise_has_a_starter_that_is_not_yet_right(path):
    cells = jupytext.read(path).cells
    (name,) = re.findall(r"from support.answers import (\w+) as check", path.read_text("utf-8"))
    starts = [k for k, cell in enumerate(cells) if re.match(r"\*\*\d+\. ", cell.source)]
    assert len(starts) == len(CHECKS[name].exercises)
    for number, k in enumerate(starts, 1):
        assert re.search(rf"^check\(\s*{number},", cells[k].source, re.MULTILINE)  # the solution
        assert cells[k + 1].metadata["tags"] == ["answer"]
        names = {"cgm": cgm, "np": np, "check": CHECKS[name]}
        exec(re.sub(r"^check\(", "said = check(", cells[k + 1].source, flags=re.MULTILINE), names)
        assert names["said"].faults == dict.fromkeys(CHECKS[name].exercises[number], UNANSWERED)


@each_exercise
def test_each_typical_mistake_is_named(name, number):
    parts = CHECKS[name].exercises[number]
    right = {key: examples(part)[0] for key, part in parts.items()}
    assert repr(CHECKS[name](number, **right)) == "Right."
    for key, part in parts.items():
        assert part.slips
        for wrong, (_, why) in zip(examples(part)[1:], part.slips, strict=True):
            said = CHECKS[name](number, **right | {key: wrong})
            assert not said and repr(said) == f"Not yet.\n{key}: {why}"


@each_exercise
def test_nonsense_is_not_yet_right_and_raises_nothing(name, number):
    for nonsense in (None, "<b>", np.nan, [], np.ones((7, 7)), {"a": 1}, lambda *_: 1 / 0, 1e9):
        said = CHECKS[name](number, **dict.fromkeys(CHECKS[name].exercises[number], nonsense))
        assert said.faults.keys() == CHECKS[name].exercises[number].keys()
        assert "<b>" not in said.html()


def test_an_answer_may_take_any_usual_form():
    assert answers.lesson_2(1, comparisons=3.0, stops_at="c:a,c=a", best="a, c=b, a:c")
    assert answers.lesson_2(3, finds_truth="No", false_edge=("c", "a"))
    assert answers.primer_1(
        1, independent=[3, 1], coefficients=np.array([1, -2]) / 4, variance=1 / 4, partial="0.5"
    )
    assert "asks only for minutes" in repr(answers.primer_3(1, minutes=100, hours=2))
    assert not answers.primer_1(1, independent=("X1", "X_3")).faults.get("independent")
    assert answers.primer_1(3, partial=-0.4938)  # by simulation
    assert not Near(1, "wrong").fault(np.array([1.0]))


def test_a_verdict_is_shown_wherever_the_call_stands_and_names_the_usual_slips(capsys):
    answers.lesson_5(4, power=-20, loss=-2.3)
    answers.primer_2(1, probability=17)
    answers.lesson_3(4, sigma=0.005, switches=0.24)
    answers.lesson_4(4, predicted=0.0051, simulated=0)
    shown = capsys.readouterr().out
    assert all(x in shown for x in ("the sign", "percentage", "whole number", "simulated:"))


def test_a_correct_sampler_passes_under_any_seed():
    assert all(answers.lesson_1(4, draws=eigenvalues(1.5, 2, seed)) for seed in range(50))
