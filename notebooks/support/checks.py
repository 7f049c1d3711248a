"""How an exercise judges an answer. The answers themselves are in `answers`.

A check sees only what it is handed, so nothing that a student has named or changed can sway it.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
from IPython.display import display

import cgm

Slips = Sequence[tuple[Any, str]]
"""Typical wrong answers, each with its likely cause."""
UNANSWERED = "Put your answer in place of the three dots."
SLIP = 0.05  # how near a typical slip an answer must be, to be taken for it
YES_OR_NO = {"yes": True, "true": True, "no": False, "false": False}


class Unreadable(Exception):
    """An answer of the wrong form. The message says which form is wanted."""


@dataclass
class Part:
    """One answer of an exercise. `advice` is for a wrong one that is none of the `slips`."""

    right: Any
    advice: str
    slips: Slips = ()

    def matches(self, given: Any, wanted: Any) -> bool:
        raise NotImplementedError

    def usual_slips(self) -> Slips:
        """Those that any answer of this kind invites."""
        return ()

    def fault(self, given: Any) -> str:
        """What to tell the student, or "" if the answer is right."""
        try:
            if self.matches(given, self.right):
                return ""
            slips = [*self.slips, *self.usual_slips()]
            return next((why for x, why in slips if self.matches(given, x)), self.advice)
        except Unreadable as error:
            return str(error)


@dataclass
class Near(Part):
    """A number or a list. For a random result, `within` is five standard errors or more."""

    within: Any = 0.006

    def matches(self, given: Any, wanted: Any) -> bool:
        values = numbers(given, np.shape(wanted))
        within = self.within
        if wanted is not self.right:  # A slip of another size has another precision.
            within = np.maximum(SLIP * np.abs(wanted), np.minimum(within, SLIP))
        return bool(np.all(np.abs(values - wanted) <= within))

    def usual_slips(self) -> Slips:
        right = np.asarray(self.right)
        slips = [(-right, "Only the sign is wrong.")]
        if np.all((right > 0) & (right < 1)):
            slips.append((100 * right, "That looks like a percentage. Divide it by 100."))
        return slips


class Count(Near):
    def matches(self, given: Any, wanted: Any) -> bool:
        if numbers(given, ()) % 1:
            raise Unreadable("Give a count, which is a whole number.")
        return super().matches(given, wanted)


class Word(Part):
    """Yes or no, a name, or a list of those in order."""

    def matches(self, given: Any, wanted: Any) -> bool:
        if isinstance(wanted, list):
            if np.shape(given) != (len(wanted),):
                raise Unreadable(_unless_unanswered(given, f"Give a list of {len(wanted)} words."))
            return all(map(self.matches, given, wanted))
        if isinstance(given, str):
            given = given.strip().lower()
            given = YES_OR_NO.get(given, given)
        if not isinstance(given, bool | np.bool_ if isinstance(wanted, bool) else str):
            form = "Give True or False." if isinstance(wanted, bool) else "Give a word, in quotes."
            raise Unreadable(_unless_unanswered(given, form))
        return bool(given == wanted)


class Pair(Part):
    """Two variables in either order, as a tuple or as "a:b"."""

    def matches(self, given: Any, wanted: Any) -> bool:
        if isinstance(given, str):
            given = given.replace("=", ":").replace(",", ":").split(":")
        if not isinstance(given, tuple | list | set) or len(given) != 2 or ... in given:
            raise Unreadable(_unless_unanswered(given, 'Give a pair, as ("a", "b") or "a:b".'))
        names = {re.sub(r"^x_?(?=\d)", "", str(x).strip().lower()) for x in given}  # X_1 is 1.
        return names == set(map(str, wanted))


@dataclass
class Graph(Part):
    """A graph, typed or made. With `ties` false, only its edges count."""

    names: Sequence[str] = "abc"
    ties: bool = True

    def matches(self, given: Any, wanted: Any) -> bool:
        if not isinstance(given, str | cgm.ColoredGraph):
            raise Unreadable(_unless_unanswered(given, 'Type a graph, such as "a=b, a:c".'))
        try:
            one, other = (cgm.ColoredGraph.parse(str(x), self.names) for x in (given, wanted))
        except cgm.InputError as error:
            raise Unreadable(str(error)) from None
        return one == other if self.ties else set(one.edges) == set(other.edges)


@dataclass
class Formula(Part):
    """A function. Any way of writing it will do, as it is compared at some `points`."""

    points: Sequence[tuple[Any, ...]] = ()

    def matches(self, given: Any, wanted: Any) -> bool:
        if not callable(given):
            raise Unreadable(_unless_unanswered(given, "Give the function itself, with no ( )."))
        try:
            values = [given(*point) for point in self.points]
        except Exception as error:
            raise Unreadable(f"Your function fails with {error!r}.") from None
        truth = [wanted(*point) for point in self.points]
        return np.allclose([numbers(x, ()) for x in values], truth, rtol=1e-6, atol=0)


@dataclass
class Draws(Part):
    """Random draws. `right` and each slip say whether draws come from their distribution."""

    least: int = 1000

    def matches(self, given: Any, wanted: Callable[[Any], bool]) -> bool:
        form = f"Give two arrays of at least {self.least} draws each."
        try:
            draws = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            raise Unreadable(_unless_unanswered(given, form)) from None
        if draws.ndim != 2 or len(draws) != 2 or draws.shape[1] < self.least:
            raise Unreadable(form)
        return wanted(draws)


@dataclass(frozen=True, repr=False)
class Verdict:
    """It is true if all the answers are right."""

    faults: dict[str, str]

    def __bool__(self) -> bool:
        return not self.faults

    def __repr__(self) -> str:
        if set(self.faults.values()) == {UNANSWERED}:
            return f"Not yet. {UNANSWERED}"
        lines = [f"{name}: {why}" for name, why in self.faults.items()]
        return "\n".join(["Not yet.", *lines]) if lines else "Right."

    def show(self) -> None:
        display({"text/plain": repr(self), "text/html": self.html()}, raw=True)

    def _ipython_display_(self) -> None:
        """Nothing, since it was shown when it was made."""

    def html(self) -> str:
        style = f"border-left: 4px solid {'#009E73' if self else '#E69F00'}; padding-left: 0.6em"
        text = escape(repr(self)).replace("\n", "<br>")
        return f'<div class="verdict" style="{style}">{text}</div>'


class Checks:
    """Those of one notebook, with a dict of parts for each exercise."""

    def __init__(self, *exercises: Mapping[str, Part]) -> None:
        self.exercises = dict(enumerate(exercises, 1))

    def __call__(self, number: int, /, **answers: Any) -> Verdict:
        """The verdict is shown wherever in a cell the call stands, as silence would seem a pass."""
        verdict = self._judge(number, answers)
        verdict.show()
        return verdict

    def _judge(self, number: int, answers: Mapping[str, Any]) -> Verdict:
        if number not in self.exercises:
            return Verdict({str(number): f"The exercises are 1 to {len(self.exercises)}."})
        parts = self.exercises[number]
        faults = {name: part.fault(answers.get(name, ...)) for name, part in parts.items()}
        asked = f"This exercise asks only for {', '.join(parts)}."
        faults |= {name: asked for name in answers if name not in parts}
        return Verdict({name: why for name, why in faults.items() if why})


def numbers(given: Any, shape: tuple[int, ...]) -> Any:
    """As an array of this shape."""
    form = f"Give a list of {shape[0]} numbers." if shape else "Give one number."
    if shape and isinstance(given, dict):
        given = list(given.values())
    try:
        return np.array(given, dtype=float).reshape(shape)
    except (TypeError, ValueError):
        raise Unreadable(_unless_unanswered(given, form)) from None


def _unless_unanswered(given: Any, form: str) -> str:
    items = given if isinstance(given, tuple | list) else [given]
    return UNANSWERED if any(item is ... for item in items) else form
