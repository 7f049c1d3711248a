from . import datasets as datasets
from . import plots as plots
from .core.distribution.completion import complete as complete
from .core.distribution.completion import log_jacobian as log_jacobian
from .core.distribution.sampler import sample as sample
from .core.evidence.bayes_factor import JumpChain as JumpChain
from .core.evidence.bayes_factor import jump_chain as jump_chain
from .core.evidence.bayes_factor import log_bayes_factor as log_bayes_factor
from .core.evidence.bayes_factor import log_normalizer as log_normalizer
from .core.evidence.estimate import Estimate as Estimate
from .core.model.checks import InputError as InputError
from .core.model.checks import Notice as Notice
from .core.model.data import Data as Data
from .core.model.graph import ColoredGraph as ColoredGraph
from .core.model.prior import Prior as Prior
from .core.model.space import all_graphs as all_graphs
from .core.model.space import count_graphs as count_graphs
from .core.search.measures import recovery as recovery
from .fitting.estimates import Fit as Fit
from .fitting.estimates import fit as fit
from .graph_posterior.result import Posterior as Posterior
from .graph_posterior.run import posterior as posterior
from .readers.reading import read as read
from .selection.result import Selection as Selection
from .selection.run import select as select

__version__: str
