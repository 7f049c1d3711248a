"""The book's reference: one page for each topic, which Sphinx fills from the docstrings."""

import inspect
import pkgutil
from pathlib import Path

import cgm

FOLDER = Path("reference")
SETTINGS = {
    "autodoc_member_order": "bysource",
    "autodoc_typehints": "none",  # Each docstring gives the types, in words.
    "default_role": "literal",  # `name` is code, as in Markdown
    # As plain lists, since Sphinx would take each word of a type, such as "p", for a link.
    "napoleon_custom_sections": [("Attributes", "params_style")],
    "napoleon_use_param": False,
    "napoleon_use_rtype": False,
    "toc_object_entries_show_parents": "hide",
}
PREAMBLE = "The examples follow `import cgm` and `import numpy as np`.\n"
# Users get these, and do not make them.
RESULTS: tuple[str, ...] = ("Fit", "Selection", "Posterior", "GroupComparison", "JumpChain")
RESULTS += ("FitCheck", "Sensitivity")
# A test checks that every public name is on one page.
TOPICS = {
    "Graphs": ["ColoredGraph", "all_graphs", "count_graphs", "recovery"],
    "Data and priors": ["Data", "read", "check", "Report", "Prior", "InputError", "Notice"],
    "The colored G-Wishart": ["sample", "MassamLiGao", "complete", "log_jacobian"],
    "Evidence": [
        "log_bayes_factor",
        "compare_graphs",
        "log_normalizer",
        "Estimate",
        "jump_chain",
        "JumpChain",
    ],
    "Fitting and selecting": ["fit", "Fit", "select", "Selection"],
    "The posterior": ["posterior", "Posterior", "FitCheck", "Sensitivity", "load"],
    "Symmetry": ["Symmetry", "find_symmetry"],
    "Prediction": ["GraphAveraging"],
    "Groups": ["compare_groups", "GroupComparison"],
    "Pictures": [f"plots.{name}" for name in cgm.plots.__all__],
    "Data sets": [f"datasets.{name}" for name in cgm.datasets.__all__],
}


def entry(name: str) -> str:
    """The directive that documents one name."""
    value = pkgutil.resolve_name(f"cgm.{name}")
    if inspect.isfunction(value):
        return f".. autofunction:: cgm.{name}\n"
    if not inspect.isclass(value):
        return f".. py:data:: cgm.{name}\n   :value: {value!r}\n"
    # A Canvas gets hundreds of methods from matplotlib, which has its own manual.
    members = [key for key, member in inspect.getmembers(value) if key[0] != "_" and _ours(member)]
    options = f"   :members: {', '.join(members)}\n" if members else ""
    call = "()" if name in RESULTS else ""
    return f".. autoclass:: cgm.{name}{call}\n{options}"


def write_pages(source: Path) -> list[Path]:
    """Write the pages under `source`, and return their paths within it."""
    (source / FOLDER).mkdir()
    pages = [FOLDER / f"{topic.lower().replace(' ', '-')}.rst" for topic in TOPICS]
    for page, (topic, names) in zip(pages, TOPICS.items(), strict=True):
        heading = f"{topic}\n{'=' * len(topic)}\n"
        (source / page).write_text("\n".join([heading, PREAMBLE, *map(entry, names)]), "utf-8")
    return pages


def _ours(member: object) -> bool:
    """Whether it is a method or property that cgm defines."""
    function = getattr(member, "fget", None) or getattr(member, "func", member)
    home = getattr(function, "__module__", None) or ""
    return inspect.isroutine(function) and home.startswith("cgm.")
