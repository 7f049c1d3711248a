"""Whether a run can be trusted, from the diagnostics of its probabilities."""

from collections.abc import Mapping
from functools import cached_property

import pandas as pd

from cgm.display import Result

R_HAT = 1.05  # above this, chains are said to disagree


class Diagnosed(Result):
    """A result whose probabilities have Monte Carlo errors."""

    interrupted: bool
    _wanted: float  # the error that was asked for

    def _monitored(self) -> Mapping[str, pd.DataFrame]:
        """Tables with the columns se, ess and r_hat."""
        raise NotImplementedError

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """The worst error, effective sample size and R-hat in each group of quantities."""
        tables = self._monitored().items()
        rows = [(k, t["se"].max(), t["ess"].min(), t["r_hat"].max()) for k, t in tables]
        return pd.DataFrame(rows, columns=["quantity", "se", "ess", "r_hat"]).set_index("quantity")

    @property
    def r_hat(self) -> float:
        """The largest R-hat in `diagnostics`."""
        return float(self.diagnostics["r_hat"].max())

    @property
    def ess(self) -> float:
        """The smallest effective sample size in `diagnostics`."""
        return float(self.diagnostics["ess"].min())

    @property
    def se(self) -> float:
        """The largest Monte Carlo error of a probability in `diagnostics`."""
        return float(self.diagnostics["se"].fillna(0).max())

    @property
    def converged(self) -> bool:
        """Whether the chains agree, and the error is as small as was asked."""
        return self.r_hat <= R_HAT and self.se <= self._wanted

    @property
    def warnings(self) -> list[str]:
        """In plain words, every reason not to take the result at face value."""
        found = ["The run was interrupted, and these results are partial."] * self.interrupted
        if self.r_hat > R_HAT:
            found.append(
                f"The chains disagree (R-hat {self._r_hat_text}, above {R_HAT}), so the "
                "probabilities are not reliable. Allow more draws, or use fewer variables."
            )
        elif not self.converged:
            found.append(f"Monte Carlo errors reach {self.se:.3f}. Allow more draws to lower them.")
        return found

    @property
    def _r_hat_text(self) -> str:
        """It is infinite where chains differ and none of them moves."""
        return f"{self.r_hat:.3f}" if self.r_hat < 100 else "over 100"
