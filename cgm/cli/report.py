"""What the page of `cgm report` says. It explains only what was run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cgm
from cgm._base.display import FEW, Summary
from cgm._base.rows import COPULA
from cgm.api import inclusion
from cgm.api.centrality import MEASURES
from cgm.cli.output import group_tables, to_csv
from cgm.cli.page import Page

LIMITS = [
    "An edge is not a cause. It is a dependence, given the other variables in this file. Something "
    "unmeasured may lie behind it, and adding or removing a column can change it.",
    "An edge that is not drawn need not be absent. It may be too weak for this many rows, or it "
    "may not be linear.",
    "All of it assumes independent rows from one distribution of the chosen family, with any empty "
    "cells missing at random.",
]
OF_TIES = (
    "A tie is not proof of equality. Two values that are merely close will tie too, and ties "
    "depend on the prior much more than edges do."
)


@dataclass
class Analyses:
    """Each is None if it was not run."""

    selection: cgm.Selection | None = None
    average: Any = None  # a Posterior, or a GroupComparison
    check: cgm.FitCheck | None = None
    sensitivity: cgm.Sensitivity | None = None
    interrupted: bool = False

    @property
    def main(self) -> Any:
        """The result to report."""
        return self.average or self.selection

    def methods(self) -> str:
        """Those of the main result, and what the two checks found."""
        sentences = [self.main.methods()]
        if self.check:
            failed = "; ".join(self.check.missed["check"].unique())
            verdict = f"found misfit in: {failed}" if failed else "found no misfit"
            sentences.append(f"A posterior predictive check {verdict}.")
        if other := self.sensitivity:
            names = other.priors.index[1:]
            sentences.append(
                f"Under {len(names)} other priors ({', '.join(names)}), "
                f"{len(other.changed)} of {len(other.evidence)} conclusions changed."
            )
        return " ".join(sentences)


def page(done: Analyses, file: str, reading: Summary, notices: list[str], command: str) -> bytes:
    """`reading` is the account of the file, and `command` repeats the run."""
    out = Page(f"The network of {Path(file).name if file != '-' else 'your data'}")
    notes = list(notices)
    if done.check and not done.check.passed:
        failed = "; ".join(done.check.missed["check"].unique())
        notes.append(f'The model misses some of the data ({failed}). See "Does the model fit?"')
    if done.interrupted:
        notes.append("The run was interrupted, so some parts are missing.")
    if notes:
        out.heading("Read these notes first")
        out.items(notes, "notes")
    if isinstance(done.average, cgm.GroupComparison):
        _groups(out, done.average)
    elif done.average:
        _posterior(out, done.average)
    if done.average:
        _centrality(out, done.average)
    if done.check:
        _check(out, done.check)
    if done.sensitivity:
        _sensitivity(out, done.sensitivity)
    if done.selection:
        _selection(out, done.selection)
    out.heading("The data")
    out.prose(
        "A misread file gives a network that looks just as confident as a right one. Compare the "
        "first rows with your file, and look for a missing code such as −99 in the ranges. Both "
        "show the values before any transform."
    )
    out.output(reading)
    out.heading("Methods")
    out.paragraph(done.methods())
    out.prose("In the folder of the data, this command repeats the analysis.")
    out.command(command)
    _left_out(out, done)
    out.heading("What this does not show")
    out.items([*LIMITS, *[OF_TIES] * bool(done.main.prior.colors)])
    return out.render()


def _posterior(out: Page, found: cgm.Posterior) -> None:
    out.heading("The network")
    out.prose(
        "An edge joins two variables that depend on each other directly, given all the rest. Its "
        "strength is their *partial correlation*, which is their correlation once all the others "
        "are known. The picture has the edges that are more probable than not."
    )
    out.picture(found.plot("weights"), "The likely edges, with their signs and strengths")
    out.heading("The evidence")
    _words(out, "an edge", found.edges)
    out.picture(found.plot("evidence"), "The edges that are present, inconclusive and absent")
    if found.prior.symmetry or found.prior.twins:
        out.prose(
            "The summary gives the probability that the whole symmetry holds. It then has a row "
            "for each *orbit*, which is a set of entries that should be equal."
        )
        out.picture(found.plot("orbits"), "Where the symmetry holds, and where it is broken")
    ties = ", and `=` is a *tie*, which says that two values are equal" * bool(found.prior.colors)
    out.prose(
        f"Below, `a:b` is the edge between `a` and `b`{ties}. `se` is the error of the "
        "computation, which a longer run reduces. R-hat compares independent runs, and should be "
        "near 1."
    )
    out.output(found.summary())
    out.download("edge_table.csv", to_csv(found.edge_table()))


def _groups(out: Page, found: cgm.GroupComparison) -> None:
    out.heading("The networks")
    out.prose(
        "In each group, an edge joins two variables that depend on each other directly, given all "
        "the rest. The panels share one layout, and mark a difference as soon as it is more "
        "probable than not."
    )
    out.picture(found.plot(), "The network of each group")
    out.heading("Which edges differ between the groups?")
    _words(out, "a difference", found.differences)
    out.prose(f"To be absent, a difference must also be shown to be under {inclusion.SMALL}.")
    out.picture(found.plot("evidence"), "The differences that are present, inconclusive and absent")
    out.prose(
        "Below, `a:b` is the edge between `a` and `b`. Its *partial correlation* is their "
        "correlation once all the others are known. R-hat compares independent runs of the "
        "computation, and should be near 1."
    )
    out.output(found.summary())
    out.download("edge_table.csv", to_csv(found.edge_table()))
    out.download("pairs.csv", to_csv(group_tables()["pairs"](found)))


def _words(out: Page, claim: str, table: Any) -> None:
    out.prose(
        f"The *Bayes factor* (BF) says how far the data have moved the odds of {claim}. From "
        f"{inclusion.STRONG} it is *present*, and from 1/{inclusion.STRONG} *absent*, if its "
        "probability agrees. *Inconclusive* means that these data cannot tell, unless the summary "
        "asks for a longer run. A factor with `>` or `<` is a bound, as the computation never met "
        "the other side."
    )
    if table["evidence"].isin([inclusion.FIXED, inclusion.UNKNOWN]).any():
        out.prose(
            "*Fixed* means that the prior left no choice. *Unknown* means that the prior "
            "probability could not be computed, so go by the probability alone."
        )


def _centrality(out: Page, found: Any) -> None:
    out.heading("Centrality")
    out.prose(
        "A variable's *strength* sums the sizes of its partial correlations, and its *expected "
        "influence* sums them with their signs. Its *predictability* is the share of its variance "
        "that the others explain. Do not rank variables whose intervals overlap widely."
        + " Under the copula, all three describe the latent values."
        * (found.family == COPULA)
    )
    out.picture(found.plot("centrality"), f"Intervals for {', '.join(MEASURES)}".replace("_", " "))
    out.download("centrality.csv", to_csv(found.centrality()))


def _check(out: Page, check: cgm.FitCheck) -> None:
    out.heading("Does the model fit?")
    out.prose(
        "We simulated tables from the fitted model, and compared them with yours. A small "
        "`p_value` says that they are seldom as far from the model as yours is. A pass shows only "
        "that these checks found no fault: a network can imitate a hidden cause with extra edges."
    )
    out.picture(check.plot(), "The observed correlations against those that the model expects")
    out.output(check.summary())


def _sensitivity(out: Page, sensitivity: cgm.Sensitivity) -> None:
    out.heading("Does the prior matter?")
    out.prose(
        "Each other prior changes one thing. `edge_probability` makes edges rarer or commoner, a "
        "larger `delta` expects weaker edges, a smaller `D` makes every parameter dearer, and "
        "`sparse` makes ties cheaper. Those that do not apply are left out. Whatever changes is a "
        "conclusion of the prior, as much as of the data."
    )
    out.output(sensitivity.summary())


def _selection(out: Page, found: cgm.Selection) -> None:
    out.heading("The best single graph")
    value = "a partial correlation" if found.model == "rcor" else "a value in K"
    ties = f" Vertices with one letter share a value in K, and edges with one number {value}."
    out.prose(
        "A search chose this graph. It describes K, the inverse of the covariance matrix, and "
        "variables that are not joined are unrelated given the rest."
        + ties
        * bool(found.prior.colors)
    )
    out.picture(found.plot(), "The selected graph, with its ties")
    out.prose(
        "In the summary, `a:b` is the edge between `a` and `b`, and `=` is a tie. A rival with "
        "odds near 1 fits about as well, so do not rely on whatever it changes."
    )
    out.output(found.summary())


def _left_out(out: Page, done: Analyses) -> None:
    if done.interrupted:
        return
    if not done.average:
        out.prose(
            "Only one graph was chosen, and the doubt about it was not measured. `--posterior` "
            f"does that, and is the default up to {FEW} variables."
        )
    elif not done.sensitivity:
        out.prose("No other prior was tried. `--sensitivity` does that, in a few more runs.")
