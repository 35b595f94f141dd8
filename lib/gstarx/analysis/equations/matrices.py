"""A space-time model as one equation of vectors, with its matrices."""

from collections.abc import Hashable, Sequence

import numpy as np

from gstarx.analysis.equations.by_series import TOO_MANY_WEIGHTS, require_fit
from gstarx.analysis.equations.formula import Equation
from gstarx.analysis.equations.indices import Indices, lagged
from gstarx.analysis.equations.lines import Statement, aligned, bracketed, listed, number
from gstarx.data.panel import SeriesKey
from gstarx.errors import InputError, require_choice
from gstarx.models.base import Fit
from gstarx.models.space_time.space_time_fit import Block, SpaceTimeFit

# Diagonal matrices with more rows than this in all would fill pages with zeros.
_MOST_ROWS = 40
_MOST_LOCATIONS = 20
# The variable that acts, the lag, and the spatial order.
_Kind = tuple[Hashable, int, int]
# The letter of the coefficients of the errors e, and of the innovations a.
_COEFFICIENTS = {"e": r"\Phi", "a": r"\Theta"}


def matrix_form(fit: Fit, variable: Hashable | None = None) -> Equation:
    r"""A fitted space-time model in matrix form, with its coefficients and its weights.

    With e the vector of the regression's errors at all locations, and Φ and Θ diagonal::

        e(t) = Σₖ (Φₖ₀ + Φₖ₁ W) e(t−k) + a(t) + Σₖ (Θₖ₀ + Θₖ₁ W) a(t−k)

    Each matrix follows on a line of its own, to three significant digits. A pruned coefficient is
    0, and a matrix of zeros is left out. `equation` gives the regression.

    Parameters
    ----------
    fit : Fit
        Of `STAR`, `GSTAR`, `GSTARX`, `MGSTAR` or `MGSTARX`, or of `GSTARIMA` and its relatives.
    variable : str, optional
        The equation of this variable alone. By default there is one for each.

    Returns
    -------
    Equation
        It shows itself in Jupyter, and can be saved for Word or LaTeX. Its ``key`` says which
        row is which location.

    Notes
    -----
    W has the lag as a subscript if it differs by lag, and a superscript [2] for spatial order 2.
    A superscript (v) is a variable. In the multivariate models, Φ with (1,2) holds the effects of
    variable 2 on variable 1.

    Many or wide matrices Φ are written as diag(…), and a wide W row by row. For more than 20
    locations W is left out unless it is uniform, and the key says so. The scheme's ``matrix``
    method gives it as a table.

    Examples
    --------
    >>> fit = gx.GSTAR().fit(gx.load_tourists().iloc[:, :2])
    >>> print(gx.matrix_form(fit).latex)
    \begin{aligned}
    \mathbf{e}_{t} = {} & (\Phi_{1,0} + \Phi_{1,1} W)\,\mathbf{e}_{t-1} + \mathbf{a}_{t} \\
    \mathbf{e}_{t} = {} & (e_{1,t},\; e_{2,t})' \\
    \Phi_{1,0} = {} & \begin{bmatrix} 0.0191 & 0 \\ 0 & 0.501 \end{bmatrix} \\
    \Phi_{1,1} = {} & \begin{bmatrix} 0.212 & 0 \\ 0 & 0.0692 \end{bmatrix} \\
    W = {} & \begin{bmatrix} 0 & 1.00 \\ 1.00 & 0 \end{bmatrix}
    \end{aligned}
    """
    require_fit(fit)
    if not isinstance(fit, SpaceTimeFit):
        raise InputError(
            f"{fit.model.name} has no matrix form. Pass a fit of STAR, GSTAR, GSTARX, MGSTAR or "
            "MGSTARX, or try equation(fit, series)."
        )
    indices = Indices(fit.train)
    if variable is not None:
        require_choice("variable", variable, indices.variables)
    forms = [
        _BlockForm(block, indices, variable)
        for block in fit._blocks
        if variable is None or variable in block.unpruned_terms.variables
    ]
    in_full = sum(form.rows for form in forms) <= _MOST_ROWS
    statements = [statement for form in forms for statement in form.statements(in_full)]
    key = indices.key(series for form in forms for series in form.series)
    if not all(_weights(name, w) for form in forms for name, w in form.weights.items()):
        key.append(TOO_MANY_WEIGHTS)
    return Equation(aligned(statements), "\n".join(key))


class _BlockForm:
    """The matrices of a block. They span all its locations, with zeros where a series is absent."""

    def __init__(self, block: Block, indices: Indices, variable: Hashable | None) -> None:
        self._indices, self._block = indices, block
        terms = block.estimate.terms
        self.series: list[SeriesKey] = terms.keys
        self._locations = sorted({key[1] for key in terms.keys}, key=indices.locations.__getitem__)
        self._places = np.array([self._locations.index(key[1]) for key in terms.keys])
        wanted = terms.variables if variable is None else [variable]
        self._diagonals: dict[Hashable, dict[tuple[str, _Kind], np.ndarray]]
        self._diagonals = {name: {} for name in wanted}
        for (row, lag, order, source), value, is_ma in zip(
            terms.terms, block.estimate.estimates, block.is_ma, strict=True
        ):
            if (diagonals := self._diagonals.get(terms.keys[row][0])) is not None:
                empty = np.zeros(len(self._locations))
                key = ("a" if is_ma else "e", (source, lag, order))
                diagonals.setdefault(key, empty)[self._places[row]] = value
        kinds = [kind for diagonals in self._diagonals.values() for _, kind in diagonals]
        self.rows = len(kinds) * len(self._locations)
        self._names, self.weights = self._named_weights(kinds)

    def _named_weights(self, used: list[_Kind]) -> tuple[dict[_Kind, str], dict[str, np.ndarray]]:
        """W takes a lag or a variable only if it differs by that."""
        terms, size = self._block.unpruned_terms, len(self._locations)
        spread = terms.loadings.T @ np.eye(size)[self._places]
        matrices: dict[_Kind, np.ndarray] = {}
        for (row, lag, order, source), weights in zip(terms.terms, spread, strict=True):
            if order:
                empty = np.zeros((size, size))
                matrices.setdefault((source, lag, order), empty)[self._places[row]] = weights

        def differs(by: int) -> bool:
            first: dict[tuple[Hashable, ...], np.ndarray] = {}
            return any(
                not np.array_equal(matrix, first.setdefault(kind[:by] + kind[by + 1 :], matrix))
                for kind, matrix in matrices.items()
            )

        by_variable, by_lag, names = len(terms.variables) == 1 or differs(0), differs(1), {}
        for source, lag, order in filter(used.__contains__, matrices):
            above = self._indices.superscript(*[source] if by_variable else [], spatial_order=order)
            names[source, lag, order] = f"W{above}_{{{lag}}}" if by_lag else f"W{above}"
        return names, {name: matrices[kind] for kind, name in names.items()}

    def statements(self, in_full: bool) -> list[Statement]:
        variables = self._block.unpruned_terms.variables
        models, coefficients = [], []
        for variable, diagonals in self._diagonals.items():
            pieces = {}
            for letter, greek in _COEFFICIENTS.items():
                sums: dict[str, list[str]] = {}
                kinds = [kind for of, kind in diagonals if of == letter]
                for kind in sorted(kinds, key=lambda k: (variables.index(k[0]), *k[1:])):
                    source, lag, order = kind
                    above = self._indices.superscript(variable, *[source] if variables[1:] else [])
                    name = f"{greek}{above}_{{{lag},{order}}}"
                    product = f"{name} {self._names[kind]}" if order else name
                    sums.setdefault(self._vector(letter, source, lag), []).append(product)
                    values = diagonals[letter, kind]
                    coefficients.append(Statement(name, _diagonal(values, in_full)))
                pieces[letter] = [_product(parts, vector) for vector, parts in sums.items()]
            right = [*pieces["e"], f"+ {self._vector('a', variable)}", *pieces["a"]]
            models.append(Statement(self._vector("e", variable), right))
        vectors = [Statement(self._vector("e", name), self._elements(name)) for name in variables]
        weights = [row for name, w in self.weights.items() for row in _weights(name, w)]
        return models + vectors + coefficients + weights

    def _vector(self, letter: str, variable: Hashable, lag: int = 0) -> str:
        return rf"\mathbf{{{letter}}}{self._indices.superscript(variable)}_{{{lagged(lag)}}}"

    def _elements(self, variable: Hashable) -> list[str]:
        keys = [(variable, location) for location in self._locations]
        symbols = [self._indices.symbol("e", key) if key in self.series else "0" for key in keys]
        if len(symbols) == len(self._indices.locations) > 6 and "0" not in symbols:
            symbols[2:-1] = [r"\ldots"]
        return listed("(", symbols, ")'")


def _product(parts: list[str], vector: str) -> str:
    return rf"+ ({' + '.join(parts)})\,{vector}" if parts[1:] else rf"+ {parts[0]}\,{vector}"


def _diagonal(values: np.ndarray, in_full: bool) -> list[str]:
    if len(values) > 1 and not np.ptp(values):
        return [rf"{number(values[0])}\,I"]
    if in_full and (matrix := bracketed(np.diag(values))):
        return [matrix]
    return listed(r"\mathrm{diag}(", list(map(number, values)), ")")


def _weights(name: str, matrix: np.ndarray) -> Sequence[Statement]:
    """Empty if they are too many to print."""
    if whole := bracketed(matrix):
        return [Statement(name, [whole])]
    between = matrix[~np.eye(len(matrix), dtype=bool)]
    if not np.ptp(between) and not matrix.diagonal().any():
        return [Statement(name, [rf"{number(between[0])}\,(\mathbf{{1}}\mathbf{{1}}' - I)"])]
    if len(matrix) > _MOST_LOCATIONS:
        return []
    return [
        Statement(rf"({name})_{{{row},\cdot}}", listed("(", list(map(number, weights)), ")"))
        for row, weights in enumerate(matrix, start=1)
    ]
