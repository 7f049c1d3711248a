"""What the exercises of the primers and lessons accept, and their typical slips."""

from typing import Any

import numpy as np
from scipy import stats

from support import Array
from support.checks import Checks, Count, Draws, Formula, Graph, Near, Pair, Word

ANGER = ("anxiety_state", "anger_state", "anxiety_trait", "anger_trait")
SQUARE = "anxiety_state:anger_state, anxiety_trait:anger_trait"
SQUARE += ", anxiety_state:anxiety_trait, anger_state:anger_trait"
SIGN = "Mind the minus sign: a negative entry of K is a positive relation."
LOGARITHM = "That is the logarithm. Give the constant itself."
UNLUCKY = 1e-7  # the chance that one test rejects a correct sampler

start = Checks(
    {
        "leave_out": Word(
            "anxiety_trait",
            "Give one of the three other names, as the picture has it.",
            [
                (name, "That one is joined to anger_state, so it tells you something new.")
                for name in ("anxiety_state", "anger_trait")
            ],
        )
    },
    {
        "subject": Word(
            "algebra",
            "Look for the vertex with four edges.",
            [("analysis", "It is correlated with all the others, but count its edges.")],
        )
    },
    {
        "with_few": Count(
            0,
            "Compare the whole graphs with ==, ties included.",
            [(10, "The edges are easily found. Compare the ties too, with ==.")],
            within=4,
        ),
        "with_many": Count(
            10,
            "Count out of ten, with 50,000 students in each.",
            [(0, "Draw with the inverse of K, which is the covariance matrix.")],
            within=7,
        ),
    },
)

primer_1 = Checks(
    {
        "independent": Pair(
            (1, 3), "Look for the zero in K.", [((0, 2), "Count the variables from 1 here.")]
        ),
        "coefficients": Near(
            [0.25, -0.5],
            "Use the second row, and give the coefficient of X1 first.",
            [([-0.25, 0.5], SIGN), ([1, -2], "Divide by the row's diagonal entry.")],
        ),
        "variance": Near(
            0.25,
            "It comes from the diagonal of K.",
            [(4, "That is the precision. The variance is its reciprocal.")],
        ),
        "partial": Near(
            0.5,
            "Use K_12, K_11 and K_22.",
            [(-0.5, SIGN), (0.25, "Divide by the square root of K_11 K_22.")],
        ),
    },
    {
        "variances": Near(
            [1.5, 2, 1.5],
            "Invert K, and read the diagonal.",
            [
                (
                    [1, 1, 1],
                    "Those are the residual variances. The ordinary ones are in K's inverse.",
                )
            ],
        )
    },
    {
        "partial": Near(
            -0.5,
            "Invert the covariance matrix of x, y and z, and use its corner.",
            [(0, "That is their correlation. We want it given y."), (0.5, SIGN)],
            within=0.15,  # for one who simulates 500 rows
        )
    },
    {
        "graph": Graph(
            SQUARE,
            "Keep a pair if its partial correlation is well above 0.04 in size.",
            [
                (
                    f"{SQUARE}, anxiety_state:anger_trait, anger_state:anxiety_trait",
                    "All the correlations are large, but look at the partial ones.",
                )
            ],
            names=ANGER,
            ties=False,
        ),
        "closest": Pair(
            ("anxiety_state", "anxiety_trait"),
            "Compare the diagonal of K, and not that of the covariance matrix.",
            [(("anger_state", "anger_trait"), "They are close, but another pair is closer.")],
        ),
    },
    {
        "surviving": Near(
            3,
            "There are two ties of vertices, and one of edges.",
            [
                (0, "A tie is lost only if its two entries are divided by different numbers."),
                (2, "Both tied edges join a length to a breadth, so they change alike too."),
            ],
        ),
        "saved": Near(
            3,
            "Compare `square.dim` with `mirror.dim`.",
            [(5, "That many are left. How many fewer is it than the square has?")],
        ),
    },
)

primer_2 = Checks(
    {
        "probability": Near(
            0.168,
            "Multiply the prior odds by the Bayes factor, and turn the result into a probability.",
            [
                (0.952, "That is from even odds. Here they begin at 1 to 99."),
                (0.202, "Those are the odds. Turn them into a probability."),
                (0.03, "The Bayes factor is e^3, and not 3."),
            ],
        )
    },
    {
        "bayes_factor": Near(
            1.289,
            "Divide the chance of 7 heads under the fair coin by that under the flexible model.",
            [
                (0.776, "That is the flexible model over the fair coin. Turn it over."),
                (0.439, "You used the flexible model's best value. Average over its prior."),
            ],
            within=0.02,
        )
    },
    {
        "log_bfs": Near(
            [1.376, -0.788, -3.09],
            "Give the logs, for M1 against M0, in the order of n.",
            [
                ([-1.376, 0.788, 3.09], "Put M1 in the numerator, as `log_bf` does."),
                ([1.376, 308.5, 31243.7], "Shrink the average as n grows, to keep the p-value."),
            ],
            within=0.06,
        )
    },
    {
        "favors": Near(
            0.0657,
            "Give a share from 0 to 1. Under M0 the averages have the standard deviation 0.2.",
            [(0.713, "The standard deviation of an average is 0.2, and not 1.")],
            within=0.014,
        ),
        "exceeds": Near(
            0.0023,
            "`log_bf` gives the logarithm, so compare it with log 20.",
            [(0.05, "That is the bound. The share is far below it.")],
            within=0.0022,
        ),
        "bound": Near(
            0.05,
            "Markov's inequality bounds the share by the mean, over 20.",
            [(20, "A share cannot exceed 1. Divide the mean by 20.")],
            within=0.001,
        ),
    },
)

primer_3 = Checks(
    {
        "minutes": Near(
            100,
            "The error is to shrink tenfold.",
            [(10, "The error falls like the square root of the time, and not like the time.")],
            within=1,
        )
    },
    {
        "up": Near(
            1,
            "R is the weight of the proposed state over that of the present one.",
            [(4, "That is R. A probability is min(1, R)."), (0.8, "That is the share of time.")],
        ),
        "down": Near(
            0.25,
            "R is the weight of the proposed state over that of the present one.",
            [(0.2, "That is the share of time in state 0. R is a ratio of the two weights.")],
        ),
    },
    {
        "mean": Near(
            3.223,
            "Use 100,000 steps, so that the error is small.",
            [(3, "That is a correct chain's mean. Keep only the steps at which it moved.")],
            within=0.11,
        )
    },
    {
        "threshold": Near(
            0.5,
            "Find where the exponent of f^2 / q changes its sign.",
            [(1, "The variance needs the integral of f^2 / q, in which f is squared.")],
        ),
        "coverages": Near(
            [0.53, 0.86, 0.946, 0.954],
            "Give four shares from 0 to 1, each from 400 runs of 1000 draws.",
            [([0.95] * 4, "Do not assume the 95%. Count the runs within two errors of I = 2.")],
            within=np.array([0.14, 0.1, 0.08, 0.08]),
        ),
    },
)


def _gammas(shape: float, scale: float) -> Any:
    """Whether a + b and a - b are independent gamma variables of this shape and scale."""

    def fits(draws: Array) -> bool:
        a, b = draws
        u = a + b
        v = a - b
        tests = [stats.kstest(x, stats.gamma(shape, scale=scale).cdf) for x in (u, v)]
        alike = all(test.pvalue > UNLUCKY for test in tests)
        return alike and stats.spearmanr(u, v).pvalue > UNLUCKY

    return fits


lesson_1 = Checks(
    {
        "Phi_23": Near(
            0.5,
            "K_23 must equal K_13. Subtract the row above, and divide by Phi_22.",
            [
                (1, "That is K_23. Subtract what the first row contributes to it."),
                (-0.5, "That would make K_23 zero. Here it is tied to K_13."),
                (0, "The tie is between entries of K, and K_13 is Phi_11 times Phi_13."),
            ],
        ),
        "can_fail": Word(
            False, "", [(True, "Only a square root can fail. Which entries need one?")]
        ),
    },
    {
        "jacobian": Formula(
            lambda a, b, c: 4 * a**2 * c,
            "Differentiate K_11, K_12 and K_22, and multiply down the diagonal.",
            [
                (lambda a, b, c: a**2 * c, "Each vertex class also brings a factor 2."),
                (lambda a, b, c: 4 * a * c, "The edge brings a factor too."),
                (lambda a, b, c: 8 * a**2 * c, "The tied vertices are one class, with one 2."),
            ],
            points=[(3.0, 1.0, 2.0), (0.7, -0.4, 1.3)],
        )
    },
    {
        "least_delta": Formula(
            lambda p: 2 - 2 / p,
            "The determinant is a^p. Write the power of a as k - 1, and ask for k > 0.",
            [
                (lambda p: 0, "That holds for one vertex. With p tied ones, |K| is a^p."),
                (
                    lambda p: 2,
                    "That is safe, but less will do: the power of a need only exceed -1.",
                ),
            ],
            points=[(2,), (5,)],
        ),
        "shape": Formula(
            lambda p, delta, n: p * (delta + n - 2) / 2 + 1,
            "Replace delta by delta + n in your k.",
            [(lambda p, delta, n: p * (delta + n - 2) / 2, "The power of a is the shape less 1.")],
            points=[(3, 3.0, 10), (4, 5.5, 7)],
        ),
    },
    {
        "draws": Draws(
            _gammas(1.5, 2),
            "Draw two independent eigenvalues, and halve their sum and their difference.",
            [
                (_gammas(1.5, 0.5), "numpy's gamma takes the scale, which is one over the rate."),
                (_gammas(1.5, 4), "Halve the sum and the difference."),
                (_gammas(3, 2), "The shape is delta / 2."),
            ],
        )
    },
    {
        "rates": Near(
            [0.22, 0.07, 0.02],
            "The shares should be small, and fall. Count the steps at which the matrix changed.",
            [([0.78, 0.93, 0.98], "Those are the shares of rejections.")],
            within=np.array([0.14, 0.1, 0.06]),
        )
    },
    {
        "exact": Near(
            19,
            "Use p (delta - 2) + 2 dim G.",
            [(21, "The tied edges are one class, so dim G is 5."), (13, "Here delta is 5.")],
        ),
        "mean": Near(
            19,
            "Average the trace of K over 10,000 steps, with delta = 5.",
            [(6.3, "Sum the diagonal of each matrix, and then average those sums.")],
            within=3,
        ),
    },
)

lesson_2 = Checks(
    {
        "comparisons": Near(
            3,
            "Count the edge, and then each tie that is tried.",
            [(4, "Once c has found a class, it is not tried against another.")],
        ),
        "stops_at": Graph(
            "a=c, a:c",
            "Follow the steps in order, and accept whatever beats the current graph.",
            [
                ("b=c, a:c", "That is the best graph, but is it ever tried?"),
                (
                    "a=b, a:c",
                    "Compare with the current graph, which has 9, and not with the empty.",
                ),
            ],
        ),
        "best": Graph(
            "b=c, a:c",
            "It has the highest evidence in the table.",
            [("a=c, a:c", "That is where the search stops. Another has more evidence.")],
        ),
    },
    {
        "count": Near(
            520,
            "Add up the additions, the attempts to tie edges, and the attempts to tie vertices.",
            [
                (465, "Step 3 also tries each vertex against those before it."),
                (490, "Adding an edge takes a Bayes factor too."),
                (561, "The k-th edge or vertex has only k - 1 classes before it."),
            ],
        )
    },
    {
        "finds_truth": Word(False, "", [(True, "Did you pass alpha=1? Print the graph.")]),
        "false_edge": Pair(
            "ac",
            "Compare the edges with those of `truth`.",
            [(pair, "That edge is in the truth.") for pair in ("ab", "bc")],
        ),
    },
    {
        # The chances of a change are about 0.31 and 0.007.
        "with_few": Count(
            14,
            "Count out of 40, and search both orders of the same data.",
            [
                (40, "Turn the second graph back with `reorder` before you compare."),
                (0, 'Did you ask for the method "paper"? The default search is not the same.'),
            ],
            within=13,
        ),
        "with_many": Count(
            0,
            "Count out of 40, with 6000 observations in each.",
            [(40, "Turn the second graph back with `reorder` before you compare.")],
            within=7,
        ),
    },
)


def _smallest_jump(Phi_11: float, x: float, B: Array, sigma: float) -> float:
    return Phi_11 * np.exp(-B[0, 1] * Phi_11 * x - B[1, 1] * x**2 / 2) / stats.norm.pdf(x, 0, sigma)


lesson_3 = Checks(
    {
        "log_bf": Near(
            1.099,
            "Divide the time in the large graph by that in the small one.",
            [
                (3, "That is the Bayes factor. Take its natural logarithm."),
                (-0.288, "Divide by the time in the small graph, and not by all the time."),
                (0.477, "Take the natural logarithm."),
            ],
            within=0.02,
        ),
        "error": Near(
            0.045,
            "The chain made 1000 visits to each graph.",
            [(0.023, "That counts the steps as independent. Count the visits.")],
            within=0.015,
        ),
    },
    {
        "ratio": Formula(
            _smallest_jump,
            "K_12 becomes Phi_11 x, and K_22 grows by x^2.",
            [
                (lambda a, *rest: _smallest_jump(a, *rest) / a, "The Jacobian brings Phi_11."),
                (
                    lambda a, x, B, sigma: _smallest_jump(a, x, B * [[1, 0.5], [0.5, 1]], sigma),
                    "The entry K_12 appears twice in <K, B>.",
                ),
                (
                    lambda a, x, B, sigma: _smallest_jump(a, x, B * [[1, 1], [1, 0]], sigma),
                    "K_22 changes too.",
                ),
                (
                    lambda a, x, B, s: _smallest_jump(a, x, B, s) * stats.norm.pdf(x, 0, s),
                    "Divide by the density of the proposal.",
                ),
            ],
            points=[
                (1.5, 0.3, np.array([[9.0, 2], [2, 7]]), 0.5),
                (0.8, -0.6, np.array([[3.0, -1], [-1, 5]]), 1.2),
            ],
        )
    },
    {
        "too_large_by": Near(
            3.77,
            "It is a ratio of the two prior constants of Case 1.",
            [(0.265, "Turn it over: the factor that we dropped was I_0 / I_1.")],
            within=0.25,
        )
    },
    {
        "sigma": Near(
            0.005,
            "Scale the paper's 0.5 as Phi is scaled.",
            [
                (50, "K is the inverse of a covariance matrix, so it shrinks."),
                (0.00005, "Phi is like the square root of K."),
            ],
            within=0.003,
        ),
        "switches": Count(
            0,
            "Use the scaled data with the paper's prior.",
            [(500, "With D = I the chain should hardly move. Did you scale the data, and not D?")],
            within=100,
        ),
    },
    {
        "constants_survive": Word(False, "", [(True, "Count I_0 and I_1 on each side.")]),
        "two_survives": Word(False, "", [(True, "The helper's densities hold that factor too.")]),
        "P_survives": Word(True, "", [(False, "The two proposals have different centers.")]),
    },
)

lesson_4 = Checks(
    {
        "kinds": Word(
            ["overfits", "underfits", "underfits"],
            'Give "overfits" for a rival that can hold the true K, and else "underfits".',
            [
                (
                    ["overfits", "underfits", "overfits"],
                    "Rival (iii) has more parameters, but can it hold the edge a:b?",
                )
            ],
        )
    },
    {
        "n": Near(
            1.1e6,
            "Evidence for a tie grows only like log n, half of which must grow by 3.5.",
            [
                (2000, "The evidence for a tie grows like log n, and not like n."),
                (33_115, "It grows like half of log n, so log n must grow by 7."),
            ],
            within=0.15e6,
        )
    },
    {
        "rate": Near(
            0.0119,
            "Divide the log Bayes factor by n, for an n of a million or more.",
            [(0.0154, "That is the rate against 1e. The rival here is 1a.")],
            within=0.001,
        )
    },
    {
        "predicted": Near(
            0.0051,
            "Give the chance that a chi-square with one degree of freedom exceeds 2c.",
            [(0.0477, "The truth loses when the chi-square exceeds 2c, and not c.")],
            within=0.0006,
        ),
        "simulated": Near(  # About 10 of 2000 lose, and from 1 to 31 pass.
            0.008,
            "Give the share of 2000 data sets with a negative log Bayes factor.",
            [(0.995, "That is how often the truth wins.")],
            within=0.0076,
        ),
    },
)

lesson_5 = Checks(
    {
        "constant": Near(
            1.5 * np.pi**1.5,
            "The bracket is 1, and the power of 2 is 4.",
            [(2.123, LOGARITHM)],
            within=0.06,
        )
    },
    {
        "constant": Near(
            8 * np.pi,
            "The integral over x leaves a factor in a_2, which belongs in the last integral.",
            [(3.224, LOGARITHM)],
            within=0.14,
        )
    },
    {
        "constant": Near(
            np.pi,
            "You should get two equal gamma integrals.",
            [(2 * np.pi, "The change of variables has the Jacobian 1/2."), (1.145, LOGARITHM)],
            within=0.05,
        )
    },
    {
        "power": Near(
            -20,
            "Figure 2(b) has 8 vertices and 8 classes.",
            [
                (20, "A larger D makes the constant smaller."),
                (-12, "Each parameter also brings a factor 1/c."),
            ],
        ),
        "loss": Near(
            np.log(10),
            "The two graphs differ by one parameter.",
            [(10, "That is the factor. Give its natural logarithm.")],
            within=0.02,
        ),
    },
)
