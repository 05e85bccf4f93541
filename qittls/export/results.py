"""Results as CSV, .npz and .mat. Each carries the format version and its settings."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any
from urllib.parse import urlencode

import numpy as np
import scipy.io

from .._version import __version__
from ..experiments.compare import Comparison, Timings
from ..experiments.paths import Paths
from ..matrices.base import Array

FORMAT_VERSION = 1
_OF_EACH_DRAW = ("error_2", "distance_2")


@dataclass(frozen=True, eq=False)
class Export:
    """A comparison, with where its system came from."""

    comparison: Comparison
    timings: Timings = field(default_factory=dict)
    reading: Mapping[str, Any] | None = None  # the arguments of read_system; None for a test problem
    columns: Sequence[str] = ()
    report: Sequence[str] = ()
    paths: Paths | None = None  # as a page shows it, with any repeated draws
    added: Mapping[str, Any] | None = None  # the keywords of with_noise, if a user's system was given noise

    @property
    def settings(self) -> dict[str, Any]:
        settings, used = self.comparison.settings, self.comparison.exact.solution.d
        more = ({} if used == settings.d else {"d_used": used}) | ({"draws": True} if self.draws else {})
        if self.reading is None:
            return settings.as_record() | more
        of_the_problem = ("problem", "m", "noise", "noise_A", "noise_kind", "physical", "drawn")
        kept = {name: value for name, value in asdict(settings).items() if name not in of_the_problem}
        noise = {f"added_{name}": value for name, value in (self.added or {}).items() if name != "rng"}
        return kept | dict(self.reading) | noise | more

    @property
    def draws(self) -> dict[str, dict[str, Array]]:
        """For each method that was drawn again: the band of its x, and each draw's error and distance."""
        if self.paths is None:
            return {}
        place = self.paths.levels.index(self.comparison.d)
        return {
            method.name: {
                "low": spread.low[place],
                "high": spread.high[place],
                "error_2": spread.errors[:, place],
                "distance_2": spread.distances_2[:, place],
            }
            for method, spread in self.paths.spreads.items()
        }

    @property
    def vectors(self) -> dict[str, Array]:
        outline = self.comparison.outline
        known = {
            name: vector
            for name, vector in (("t", outline.grid), ("x_true", outline.x_true))
            if vector is not None
        }
        bands = {f"x_{name}_{end}": each[end] for name, each in self.draws.items() for end in ("low", "high")}
        return known | {f"x_{run.method.name}": run.x for run in self.comparison.runs} | bands

    def solutions_csv(self) -> bytes:
        return vectors_csv(self.vectors, self.columns, self.settings)

    def table_csv(self) -> bytes:
        rows, draws = self.comparison.rows(self.timings), self.draws
        for run, row in zip(self.comparison.runs, rows, strict=True):
            for measure in _OF_EACH_DRAW if draws else ():
                drawn = draws.get(run.method.name)
                figures = np.quantile(drawn[measure], (0, 0.5, 1)).tolist() if drawn else [None] * 3
                row |= zip((f"{measure}_{end}" for end in ("low", "median", "high")), figures, strict=True)
        return rows_csv(rows, self.settings)

    def arrays(self) -> dict[str, Any]:
        runs, rows = self.comparison.runs, self.comparison.rows(self.timings)
        table = {
            name: np.array([np.nan if row[name] is None else row[name] + 0.0 for row in rows])
            for name in rows[0]
            if name != "method"
        }
        spectra = {f"singular_values_{run.method.name}": run.solution.singular_values for run in runs}
        names = {
            "methods": np.array([run.method.name for run in runs]),
            "columns": np.array(self.columns, str),
        }
        draws = {
            f"draws_{measure}_{name}": each[measure]
            for name, each in self.draws.items()
            for measure in _OF_EACH_DRAW
        }
        return self.vectors | spectra | table | names | draws


def as_text(cell: Any) -> Any:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def rows_csv(rows: Iterable[Mapping[str, Any]], settings: Mapping[str, Any]) -> bytes:
    """The version and settings are two last columns, filled in the first row, so any CSV reader copes."""
    query = urlencode(settings, doseq=True, errors="surrogateescape")
    stream = io.StringIO()
    writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for index, row in enumerate(rows):
        if index == 0:
            writer.writerow([*row, "format_version", "settings"])
        cells = (None if cell != cell else as_text(cell) for cell in row.values())
        writer.writerow([*cells, *((None, None) if index else (FORMAT_VERSION, query))])
    return _escape_surrogates(stream.getvalue()).encode()


def _escape_surrogates(text: str) -> str:
    """A file name that is not UTF-8 holds lone surrogates, which no Unicode encoding accepts."""
    return text.encode(errors="backslashreplace").decode()


def vectors_csv(vectors: Mapping[str, Array], names: Sequence[str], settings: Mapping[str, Any]) -> bytes:
    columns: dict[str, Sequence] = {"column": names} if names else {}
    for name, vector in vectors.items():
        parts = (
            {f"{name}_re": vector.real, f"{name}_im": vector.imag}
            if np.iscomplexobj(vector)
            else {name: vector}
        )
        columns |= {label: part.tolist() for label, part in parts.items()}
    return rows_csv(
        (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)), settings
    )


def npz_bytes(arrays: Mapping[str, Any], settings: Mapping[str, Any]) -> bytes:
    stream = io.BytesIO()
    np.savez_compressed(stream, allow_pickle=False, **_stamped(arrays, settings))
    return stream.getvalue()


def mat_bytes(arrays: Mapping[str, Any], settings: Mapping[str, Any]) -> bytes:
    # Lists of text become cell arrays; as character matrices they would be padded.
    to_cells = np.frompyfunc(_escape_surrogates, 1, 1)
    cells = {name: to_cells(array) for name, array in arrays.items() if np.asarray(array).dtype.kind == "U"}
    stream = io.BytesIO()
    scipy.io.savemat(stream, _stamped({**arrays, **cells}, settings), do_compression=True, oned_as="column")
    return stream.getvalue()


def _stamped(arrays: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **arrays,
        "format_version": FORMAT_VERSION,
        "qittls_version": __version__,
        "settings": json.dumps(settings),
    }
