"""A signal's poles, in each form in which they can be saved."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from ..errors import InputError
from ..matrices.base import Array
from ..poles.modes import Mode
from ..poles.signal_fit import SignalFit
from ..reporting.modes import FileTime
from . import results


@dataclass(frozen=True, eq=False)
class SignalExport:
    fit: SignalFit
    clock: FileTime
    settings: Mapping[str, Any]  # with at least the step and the method
    report: Sequence[str] = ()
    warnings: Sequence[str] = ()

    def encoded(self, suffix: str) -> bytes:
        fit = self.fit
        span = {"start": fit.start, "stop": fit.stop, "first_time": self.clock.origin}
        if suffix == ".json":
            return self._json(span).encode()
        settings = {**self.settings, "d_used": fit.d, "time_unit": self.clock.unit}
        modes = {
            part.name: np.array([getattr(mode, part.name) for mode in fit.modes]) for part in fields(Mode)
        }
        if suffix == ".csv":
            return self._csv(modes, settings)
        names = ("poles", "residues", "fitted", "misfit", "d", "singular_values")
        arrays = {name: getattr(fit, name) for name in names} | modes | span
        return (results.npz_bytes if suffix == ".npz" else results.mat_bytes)(arrays, settings)

    def _json(self, span: Mapping[str, float]) -> str:
        fit = self.fit
        record = {
            "format_version": results.FORMAT_VERSION,
            "poles": _listed(fit.poles),
            "residues": _listed(fit.residues.astype(complex)),
            "modes": [asdict(mode) for mode in fit.modes],
            **span,
            "time_unit": self.clock.unit,
            "misfit": fit.misfit,
            "d": fit.d,
            "step": self.settings["step"],
            "fitted": _listed(fit.fitted),
            "method": self.settings["method"],
            "explanation": fit.explanation,
            "report": self.report,
            "warnings": self.warnings,
            "settings": self.settings,
        }
        # JSON has no NaN, so a figure that cannot be given is null.
        return json.dumps(json.loads(json.dumps(record), parse_constant=lambda _: None))

    def _csv(self, modes: Mapping[str, Array], settings: dict[str, Any]) -> bytes:
        fit = self.fit
        if not len(fit.poles):
            raise InputError(
                "There are no poles to write as CSV rows; .json, .npz and .mat can hold that result"
            )
        vectors = {"pole": fit.poles, "residue": fit.residues.astype(complex)}
        # Both poles of a pair carry their mode's figures.
        listed = np.iscomplexobj(fit.fitted) | (fit.poles.imag >= 0)
        mirrored = np.where(listed, fit.poles, fit.poles.conj())
        rows = np.abs(mirrored[:, None] - fit.poles[listed]).argmin(axis=1)
        vectors |= {name: column[rows] for name, column in modes.items()}
        used = {"misfit": fit.misfit, "start_used": fit.start, "stop_used": fit.stop}
        return results.vectors_csv(vectors, (), settings | used)


def _listed(array: Array) -> list:
    """JSON has no complex numbers, so each becomes a pair [re, im]."""
    return (np.stack([array.real, array.imag], axis=-1) if np.iscomplexobj(array) else array).tolist()
