"""Choose the column that holds the signal, or the two that hold its real and imaginary parts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...matrices.base import Array
from ...messages import Message
from ...wording import listed, quoted
from ..faults import ReadError
from ..uncertainties.error_names import label_of
from .dynamics import Dynamics, classify_dynamics

# A bound on `_excess`, from simulated records of 60 to 10,000 samples with up to 10 % of noise.
MAX_QUADRATURE_EXCESS = 0.2
MAX_FLAT_VARIATION = 0.05  # a standard deviation over the mean
MAX_APPROXIMATION_ERROR = 0.7  # standard deviations
FAINTEST = 1e-3  # of the strongest mode's power
WINDOW, MOST_WINDOWS, FEWEST_SAMPLES = 64, 4000, 9
_PARTS = (
    ({"re", "real"}, {"im", "imag", "imaginary"}),
    ({"i", "inphase"}, {"q", "quad", "quadrature"}),
)
_CHANNEL = re.compile(r"ch(an(nel)?)?[a-h]?|kanal|ai|trace|left|right")


@dataclass(frozen=True)
class ChannelChoice:
    columns: tuple[int, ...]  # one channel, or a real and an imaginary part
    warnings: tuple[str, ...] = ()


def is_real_part(name: str) -> bool:
    return bool(_PARTS[0][0] & set(_words(name)))


def is_channel_name(name: str) -> bool:
    return any(map(_CHANNEL.fullmatch, _words(name)))


def named_parts(names: Sequence[str]) -> tuple[int, ...]:
    for parts in _PARTS:
        real, imaginary = ([j for j, name in enumerate(names) if each & set(_words(name))] for each in parts)
        if (
            real
            and imaginary
            and real[0] != imaginary[0]
            and len({label_of(names[j[0]]).unit for j in (real, imaginary)}) == 1
        ):
            return real[0], imaginary[0]
    return ()


def choose_channel(
    values: Array, names: Sequence[str], numbers: Sequence[int], headed: bool
) -> ChannelChoice:
    """`numbers` are what the setting `column` calls each. `headed` says that the names are the file's own."""
    if len(names) == 1:
        return ChannelChoice((0,))
    real = not values.imag.any()
    taken: tuple[int, ...] = (real and named_parts(names)) or (_find_signal_column(values, names),)
    may_pair = real and len(names) == 2 and len(taken) == 1
    if may_pair and not headed and _excess(values.real) < MAX_QUADRATURE_EXCESS:
        cause = f"{quoted(names[0])} and {quoted(names[1])} have no names and are in quadrature"
        raise ReadError(
            _offer_pair(Message(cause, "if they are two channels, choose one [see column]"), numbers)
        )
    if not (others := [name for j, name in enumerate(names) if j not in taken]):
        return ChannelChoice(taken)
    warning = Message(
        f"The file has several channels. Took {' + i·'.join(quoted(names[j]) for j in taken)}, and not "
        f"{listed(others)}",
        "to take another, choose one [see column]",
    )
    return ChannelChoice(taken, (_offer_pair(warning, numbers) if may_pair else warning,))


def _find_signal_column(values: Array, names: Sequence[str]) -> int:
    """The first column, unless another is more clearly a sum of damped oscillations."""
    first = classify_dynamics(values[:, 0])
    if first == Dynamics.OSCILLATION:
        return 0
    classes = [first, *map(classify_dynamics, values.T[1:])]
    candidates = [j for j, each in enumerate(classes) if each >= min(max(classes), Dynamics.DECAY)]
    rivals = [j for j in candidates if classes[j] > first]
    stems = [_words(name)[:1] for name in names]
    is_same_quantity = [
        stems[j] == stems[0] or is_channel_name(names[j]) or _is_approximation(values[:, j], values[:, 0])
        for j in rivals
    ]
    if all(is_same_quantity):  # of an instrument's channels, only idle ones are skipped
        return candidates[0] if rivals and first == Dynamics.NOISE else 0
    # A slow decay resembles a drift, so a drifting column is skipped only if it is almost constant.
    finite = values[np.isfinite(values[:, 0]), 0]
    is_flat = first == Dynamics.NOISE or finite.std() < MAX_FLAT_VARIATION * abs(finite.mean())
    if len(candidates) == 1 and is_flat:
        return candidates[0]
    choices = listed([names[j] for j in sorted({*candidates, *([] if is_flat else [0])})])
    cause = f"The signal could be any of {choices}, which are different quantities"
    raise ReadError(Message(cause, "choose one [see column]"))


def _is_approximation(model: Array, data: Array) -> bool:
    """Whether `model` explains most of the variance of `data`, as a fitted or filtered copy does."""
    is_finite = np.isfinite(model) & np.isfinite(data)
    errors = np.abs(model[is_finite] - data[is_finite])
    return bool(len(errors) and errors.mean() < MAX_APPROXIMATION_ERROR * data[is_finite].std())


def _offer_pair(message: Message, numbers: Sequence[int]) -> Message:
    remedy = f'If they are real and imaginary parts, name both [see column="{numbers[0]},{numbers[1]}"]'
    return Message(message, remedy, lead=". ")


def _words(name: str) -> list[str]:
    return re.findall(
        r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower().replace("n-phase", "nphase")
    )


def _excess(parts: Array) -> float:
    """Near 0 if joining the parts makes a simpler signal than either, and near 1 if not.

    A real oscillation takes two modes, at ± its frequency. Joining it to its own quadrature cancels one,
    and joining it to another frequency, or to a copy in phase, does not. So compare the modes' powers in
    windows of the joined signal with those in its parts, at each of several time scales.
    """
    least = 1.0
    if len(parts) < FEWEST_SAMPLES or not np.isfinite(parts).all() or not parts.any():
        return least
    signal = (parts / np.abs(parts).max()) @ [1, 1j]
    while True:
        width = min(WINDOW, len(signal) // 3)
        windows = sliding_window_view(signal, width)
        windows = windows[:: len(windows) // MOST_WINDOWS + 1]
        windows = windows - windows.mean(axis=0)
        products = windows.conj().T @ windows
        joined, apart = (np.linalg.eigvalsh(each)[width // 2 :] for each in (products, products.real))
        if (floor := FAINTEST * apart[-1]) > 0:
            least = min(least, ((joined + floor) / (apart + floor)).min())
        if len(signal) < 5 * WINDOW:
            return least
        signal = signal[: len(signal) // 3 * 3].reshape(-1, 3).mean(axis=1)
