"""The result of Johansen's tests."""

from dataclasses import dataclass, field

from cvgen.common.documents.model import Cell, Heading, Table
from cvgen.common.text import counted
from cvgen.inference import cells
from cvgen.inference.result import Result
from cvgen.inference.summaries import Line, named_values_text, outer_pvalue_text, percent_text
from cvgen_kernels.plan import Floats


@dataclass(frozen=True, kw_only=True)
class JohansenResult(Result):
    """The trace test of rank 0, with both tests at every rank: arrays have an entry for each.

    Attributes
    ----------
    rank
        The first that the trace test does not reject at size `alpha`.
    trace_critical_values, max_critical_values
        At size `alpha`.
    vectors
        A column for each eigenvalue, with first entry 1. The rows are the `variables`, then any
        restricted constant or trend, whose t counts from 1 at the first observation.
    loadings
        A column for each of the `vectors`: how each variable's change responds to that relation.
    asymptotic_pvalue
        That of the trace test of rank 0 in the limit. It is None beyond the table's 12 series, and
        with `exog`, which may change the limit.
    """

    variables: tuple[str, ...]
    rank: int
    eigenvalues: Floats = field(compare=False)
    vectors: Floats = field(compare=False)
    trace: Floats = field(compare=False)
    max: Floats = field(compare=False)
    trace_pvalues: Floats = field(compare=False)
    max_pvalues: Floats = field(compare=False)
    trace_critical_values: Floats = field(compare=False)
    max_critical_values: Floats = field(compare=False)
    loadings: Floats | None = field(default=None, compare=False)
    asymptotic_pvalue: float | None = None

    @property
    def verdict(self) -> str:
        """The chosen rank in words."""
        size = percent_text(self.alpha)
        if self.rank == 0:
            return f"does not reject the null of no cointegration at {size}"
        if self.rank == len(self.variables):
            return f"rejects rank 0 and finds every series stationary at {size}"
        return f"rejects rank 0 and finds {counted(self.rank, 'cointegrating relation')} at {size}"

    def _rank_line(self, rank: int) -> Line:
        trace = f"{self.trace[rank]:.6g} (p {outer_pvalue_text(self.trace_pvalues[rank])})"
        largest = f"{self.max[rank]:.6g} (p {outer_pvalue_text(self.max_pvalues[rank])})"
        text = f"eigenvalue {self.eigenvalues[rank]:.4f}, trace {trace}, max {largest}"
        return f"rank {rank}", text

    def _vector_rows(self) -> tuple[str, ...]:
        """Return the name of each row of the `vectors`."""
        restricted = {"rc": ("constant",), "rt": ("t",)}.get(self.specification["trend"], ())
        return (*self.variables, *restricted)

    def _details(self) -> list[Line]:
        lines = []
        if self.asymptotic_pvalue is not None and self.pvalue_method != "asymptotic":
            lines.append(("asymptotic p", outer_pvalue_text(self.asymptotic_pvalue)))
        lines += [self._rank_line(rank) for rank in range(len(self.variables))]
        chosen = f"{self.rank}, by the trace test at {percent_text(self.alpha)}"
        lines.append(("chosen rank", chosen))
        if self.rank == 0:
            lines.append(("", "The first vector is the nearest to a relation, but is not one."))
        for relation in range(max(self.rank, 1)):
            vector = named_values_text(self._vector_rows(), self.vectors[:, relation])
            lines.append((f"vector {relation + 1}", vector))
            if self.loadings is not None:
                loadings = named_values_text(self.variables, self.loadings[:, relation])
                lines.append((f"loadings {relation + 1}", loadings))
        return lines

    def _rank_table(self) -> Table:
        critical = f"{percent_text(self.alpha)} value"
        headings = [Heading("Rank"), Heading("Eigenvalue")]
        for test in ("Trace", "Maximum eigenvalue"):
            headings += [Heading(name, test) for name in ("Statistic", "p-value", critical)]
        rows: list[list[Cell]] = [
            [
                cells.count_cell(rank),
                cells.number_cell(self.eigenvalues[rank]),
                cells.number_cell(self.trace[rank]),
                cells.pvalue_cell(self.trace_pvalues[rank]),
                cells.number_cell(self.trace_critical_values[rank]),
                cells.number_cell(self.max[rank]),
                cells.pvalue_cell(self.max_pvalues[rank]),
                cells.number_cell(self.max_critical_values[rank]),
            ]
            for rank in range(len(self.variables))
        ]
        title = f"Tests of each rank, with {counted(self.lags or 0, 'lagged difference')}"
        return Table(headings, rows, title)

    def _by_vector(self, title: str, names: tuple[str, ...], matrix: Floats) -> Table:
        """Return a column for each vector, under a heading that says whether it is a relation."""
        headings = [Heading("Term")]
        for place in range(matrix.shape[1]):
            group = "Cointegrating" if place < self.rank else "Beyond the rank"
            headings.append(Heading(f"Vector {place + 1}", group))
        by_name = zip(names, matrix, strict=True)
        rows = [[name, *map(cells.number_cell, row)] for name, row in by_name]
        return Table(headings, rows, title)

    def _tables(self) -> list[Table]:
        tables = [self._rank_table(), self._by_vector("Vectors", self._vector_rows(), self.vectors)]
        if self.loadings is not None:
            tables.append(self._by_vector("Loadings", self.variables, self.loadings))
        return tables
