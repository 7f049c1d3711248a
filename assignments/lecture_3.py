# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Assignment 3: Choosing a graph
#
# This follows Lessons 2 and 3. Put your answers in place of the dots, and
# keep their names. An answer may be a number or the code that computes it, and must
# be right to three digits unless the question says otherwise. Variables are counted
# from 0. Use only the packages of the course. Keep `given.py` beside this notebook, and
# hand in only the notebook.

# %%
import given
import numpy as np
from scipy import stats

import cgm

data = given.lecture_3()
print(data.log_evidence.to_string())
print("Phi:", data.Phi, f"x = {data.x}", "Omega:", data.Omega, sep="\n")

# %% [markdown]
# **Question 1** (3 points). The regressions suggest no edges among four variables, and
# `data.log_evidence` has every coloring of their vertices. Carry out Step 3 of the
# search, in the order a, b, c, d. Type the graph at which it stops, as in `"a=c, b, d"`,
# and count its comparisons.

# %%
# BEGIN SOLUTION NO PROMPT
graph = cgm.ColoredGraph.parse("a, b, c, d", "abcd")
tried = 0
for k in (1, 2, 3):
    for members in [u for u in graph.vertex_classes if min(u) < k]:
        other = graph.recolor([(k, k)], graph.labels[members[0], members[0]])
        tried += 1
        if data.log_evidence[str(other)] > data.log_evidence[str(graph)]:
            graph = other
            break
# END SOLUTION
stops_at = str(graph)  # SOLUTION
comparisons = tried  # SOLUTION


# %%
# HIDDEN
def test_stops_at(stops_at):
    import given

    import cgm

    data = given.lecture_3()
    graph = cgm.ColoredGraph.parse("a, b, c, d", "abcd")
    for k in (1, 2, 3):
        for members in [u for u in graph.vertex_classes if min(u) < k]:
            other = graph.recolor([(k, k)], graph.labels[members[0], members[0]])
            if data.log_evidence[str(other)] > data.log_evidence[str(graph)]:
                graph = other
                break
    assert cgm.ColoredGraph.parse(str(stops_at), "abcd") == graph


# %%
# HIDDEN
def test_comparisons(comparisons):
    import given

    import cgm

    data = given.lecture_3()
    graph = cgm.ColoredGraph.parse("a, b, c, d", "abcd")
    tried = 0
    for k in (1, 2, 3):
        for members in [u for u in graph.vertex_classes if min(u) < k]:
            other = graph.recolor([(k, k)], graph.labels[members[0], members[0]])
            tried += 1
            if data.log_evidence[str(other)] > data.log_evidence[str(graph)]:
                graph = other
                break
    assert comparisons == tried


# %% [markdown]
# **Question 2** (2 points). `data.path` is a jump chain, with 0 for the small graph and 1
# for the large. Estimate the log Bayes factor of the large against the small, and
# count the switches.

# %%
log_bf = np.log(data.path.sum() / (1 - data.path).sum())  # SOLUTION
switches = np.count_nonzero(np.diff(data.path))  # SOLUTION


# %%
# HIDDEN
def test_log_bf(log_bf):
    import given
    import numpy as np

    data = given.lecture_3()
    share = data.path.mean()
    assert np.isclose(log_bf, np.log(share / (1 - share)), atol=0.006)


# %%
# HIDDEN
def test_switches(switches):
    import given
    import numpy as np

    data = given.lecture_3()
    assert switches == np.count_nonzero(np.diff(data.path))


# %% [markdown]
# **Question 3** (1 point). `data.paths` holds six more chains. List the positions of those
# that are stuck.

# %%
stuck = [k for k in range(6) if abs(np.diff(data.paths[k])).sum() < 2]  # SOLUTION


# %%
# HIDDEN
def test_stuck(stuck):
    import given
    import numpy as np

    data = given.lecture_3()
    counts = np.count_nonzero(np.diff(data.paths), axis=1)
    assert sorted(np.ravel(stuck)) == list(np.flatnonzero(counts < 2))


# %% [markdown]
# **Question 4** (3 points). Two untied variables have the known mean zero, and the rows
# `data.X`. The prior has $\delta = 3$ and $D = I$. The reversible jump stands at
# `data.Phi` in the graph without the edge, and proposes $\Phi^*_{12}$ = `data.x`, with
# $\sigma = 0.5$. Find $\log R$, constants included, to within 0.02.
# `cgm.log_normalizer` gives those.


# %%
# BEGIN SOLUTION NO PROMPT
def log_up(Phi_11, x, B):
    gain = -B[0, 1] * Phi_11 * x - B[1, 1] * x**2 / 2
    return np.log(Phi_11) + gain - stats.norm.logpdf(x, 0, 0.5)


graphs = [cgm.ColoredGraph.uncolored(2, edges) for edges in ([], [(0, 1)])]
log_I = [cgm.log_normalizer(g, 3, np.eye(2)).value for g in graphs]
real = log_up(data.Phi[0, 0], data.x, np.eye(2) + data.X.T @ data.X)
# END SOLUTION
log_R = real + log_I[0] - log_I[1]  # SOLUTION


# %%
# HIDDEN
def test_log_R(log_R):
    import given
    import numpy as np
    from scipy import stats

    data = given.lecture_3()
    new = data.Phi + np.diag([data.x], 1)
    change = (new.T @ new - data.Phi**2) * (np.eye(2) + data.X.T @ data.X)
    up = np.log(new[0, 0]) - change.sum() / 2 - stats.norm.logpdf(data.x, 0, 0.5)
    assert np.isclose(log_R, up + np.log(2 * np.pi / (8 * np.pi)), atol=0.02)


# %% [markdown]
# **Question 5** (3 points). The double jump makes the same move, with the helper
# `data.Omega` from the prior of the graph with the edge. Find $\log r$, to within 0.02.

# %%
log_r = real - log_up(data.Omega[0, 0], data.Omega[0, 1], np.eye(2))  # SOLUTION


# %%
# HIDDEN
def test_log_r(log_r):
    import given
    import numpy as np
    from scipy import stats

    data = given.lecture_3()
    new = data.Phi + np.diag([data.x], 1)
    change = (new.T @ new - data.Phi**2) * (np.eye(2) + data.X.T @ data.X)
    up = np.log(new[0, 0]) - change.sum() / 2 - stats.norm.logpdf(data.x, 0, 0.5)
    a, x = data.Omega[0]
    down = x**2 / 2 - np.log(a) + stats.norm.logpdf(x, 0, 0.5)
    assert np.isclose(log_r, up + down, atol=0.02)


# %% [markdown]
# ## Before you hand it in
#
# Restart the kernel, run all the cells, and save. The last cell lists what is missing.

# %%
given.ready(globals(), "stops_at comparisons log_bf switches stuck log_R log_r")
