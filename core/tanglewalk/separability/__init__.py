"""States of many parts: cuts, the search for the closest product state, and proved bounds."""

from tanglewalk.separability.cuts import (
    DECOMPOSED,
    PRODUCT,
    cut_count,
    promising_count,
    promising_cuts,
    weakest_cut,
)
from tanglewalk.separability.fock_split import FockSplit, row_ids, sorting_effort
from tanglewalk.separability.linalg import square_root, svd, svd_effort, top_eigenvalue
from tanglewalk.separability.relaxation import (
    LARGEST_OPERATOR,
    compressed,
    is_small,
    operator_bound,
    operator_effort,
    relaxation_effort,
    state_bound,
    transposed,
)
from tanglewalk.separability.results import Genuine, Geometric, ProductState, Schmidt, entropy_bits
from tanglewalk.separability.search import (
    DEFAULT_RESTARTS,
    MEET,
    Found,
    Search,
    closest_product,
    search_effort,
    unit_factors,
)
from tanglewalk.separability.split import DenseSplit, Split, dense_product_state, grouped

__all__ = [
    "DECOMPOSED",
    "DEFAULT_RESTARTS",
    "LARGEST_OPERATOR",
    "MEET",
    "PRODUCT",
    "DenseSplit",
    "FockSplit",
    "Found",
    "Genuine",
    "Geometric",
    "ProductState",
    "Schmidt",
    "Search",
    "Split",
    "closest_product",
    "compressed",
    "cut_count",
    "dense_product_state",
    "entropy_bits",
    "grouped",
    "is_small",
    "operator_bound",
    "operator_effort",
    "promising_count",
    "promising_cuts",
    "relaxation_effort",
    "row_ids",
    "search_effort",
    "sorting_effort",
    "square_root",
    "state_bound",
    "svd",
    "svd_effort",
    "top_eigenvalue",
    "transposed",
    "unit_factors",
    "weakest_cut",
]
