"""The modules that earlier releases' programs import, or that their pickles name.

An import hook makes each from `MOVED` when it is asked for, unless a real module has its name.
New code does not import them.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

PUBLIC = "cgm"
ENGINE = ""  # no home: a pickle's part that loads as an `Inert`

# For each old module below cgm, its names by their present home. "old=new" is a change of name.
MOVED: dict[str, dict[str, str]] = {
    # Release d316eb7
    "distribution.fitting": {PUBLIC: "Fit fit"},
    "evidence.estimate": {PUBLIC: "Estimate"},
    "evidence.jump": {"cgm.jump": "LARGE SMALL", "cgm.api.evidence": "Jump=TunedJump"},
    "faces.canvas": {"cgm.plots": "COLORS NEUTRAL Canvas panels"},
    "faces.cli": {"cgm.cli.main": "main"},
    "faces.drawing": {"cgm.plots": "gallery"},
    "faces.plots": {"cgm.plots": "heat_map"},
    "model.checks": {PUBLIC: "InputError Notice", "cgm._base.aliases": "Array Seed"},
    "model.data": {PUBLIC: "Data"},
    "model.graph": {PUBLIC: "ColoredGraph"},
    "model.prior": {PUBLIC: "Prior"},
    "search.measures": {PUBLIC: "recovery", "cgm.measures": "Recovery"},
    "search.paper": {"cgm.stepwise": "regression_p_values search"},
    "search.selection": {PUBLIC: "select Selection"},
    # Release 7934305
    "core.evidence.bayes_factor": {PUBLIC: "JumpChain"},
    "core.evidence.estimate": {PUBLIC: "Estimate"},
    "core.model.checks": {PUBLIC: "InputError Notice"},
    "core.model.data": {PUBLIC: "Data"},
    "core.model.graph": {PUBLIC: "ColoredGraph"},
    "core.model.prior": {PUBLIC: "Prior"},
    "core.search.measures": {"cgm.measures": "Recovery"},
    "display": {"cgm._base.display": "Summary"},
    "fitting.estimates": {__name__: "Fit"},
    "graph_posterior.draws": {"cgm.mcmc.draws": "Enumerated Sampled"},
    "graph_posterior.result": {__name__: "Posterior"},
    "groups.result": {__name__: "GroupComparison", "cgm.api.group_comparison": "_ByGroup"},
    "prediction.estimator": {PUBLIC: "GraphAveraging"},
    "prediction.hedging": {"cgm.api.prediction": "Hedge"},
    "readers.account": {"cgm.io.account": "Account Omission"},
    "readers.report": {PUBLIC: "Report"},
    "selection.result": {PUBLIC: "Selection"},
    # What its fits and posteriors held of the engine
    "blocks.prior": {ENGINE: "BlockProblem"},
    "blocks.space": {ENGINE: "Blocks"},
    "core.distribution.layout": {ENGINE: "Layout"},
    "counterparts.sets": {ENGINE: "Counterparts"},
    "counterparts.space": {ENGINE: "Symmetries"},
    "graph_posterior.ranking": {ENGINE: "Leads"},
    "local_search.graph_prior": {ENGINE: "GraphPrior"},
    "local_search.score": {ENGINE: "GWishart Gaussian Problem Scored"},
    "local_search.space": {ENGINE: "AnyColoring"},
    "models.density": {ENGINE: "Point"},
    "models.likelihood": {ENGINE: "Maximum"},
}


def install() -> None:
    """Let the old modules be imported. The hook comes last, so it slows no other import."""
    if _Finder not in sys.meta_path:
        sys.meta_path.append(_Finder)


class _Finder:
    """Finds and loads the old modules, and the packages above them."""

    @classmethod
    def find_spec(cls, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if not any(f"cgm.{old}.".startswith(f"{name}.") for old in MOVED):
            return None
        loader: Any = cls
        return ModuleSpec(name, loader, is_package=name.removeprefix("cgm.") not in MOVED)

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        """Leave it to Python."""

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        for home, names in MOVED.get(module.__name__.removeprefix("cgm."), {}).items():
            for old, _, new in (name.partition("=") for name in names.split()):
                setattr(module, old, getattr(import_module(home), new or old) if home else Inert)


class Inert(tuple[Any, ...]):
    """Keeps what was pickled: a named tuple's values by position, and an object's by name."""

    def __new__(cls, *values: Any) -> "Inert":
        return super().__new__(cls, values)


class _Migrated:
    """A result in its old form. As it is unpickled, it becomes the public class of its name."""

    kept: str  # the attributes that carry over. The rest were caches, or are rebuilt.

    def rebuilt(self, old: dict[str, Any]) -> dict[str, Any]:
        """The attributes that are new."""
        return {}

    def __setstate__(self, old: dict[str, Any]) -> None:
        vars(self).update({name: old[name] for name in self.kept.split()}, **self.rebuilt(old))
        self.__class__ = getattr(import_module(PUBLIC), type(self).__name__)


class Fit(_Migrated):
    kept = "graph data method"

    def rebuilt(self, old: dict[str, Any]) -> dict[str, Any]:
        _, K, estimates, U = old["_top"]
        return {"_K": K, "_estimates": estimates, "_U": U}


class GroupComparison(_Migrated):
    kept = "data prior model interrupted _draws _unit _wanted"


class Posterior(_Migrated):
    kept = "data prior method interrupted _draws _wanted _rough _dense _rankings"

    def rebuilt(self, old: dict[str, Any]) -> dict[str, Any]:
        leads = old["_leads"]
        _, _, (_, scaled), rcor, _ = leads.space.problem
        data = old["data"]
        # The draws are in the unit that D + S was divided by.
        unit = float((old["prior"].scale(data) + data.S)[0, 0] / scaled[0, 0])
        layouts = [layout for _, _, _, layout, _ in leads.finalists]
        return {
            "_model": "rcor" if rcor else "rcon",
            "_unit": unit,
            "_finalists": tuple(labels for labels, *_ in layouts),
            "_seed": leads.seed,
        }
