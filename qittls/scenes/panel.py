"""The controls, as the browser takes them. Each is made from its setting's `Field`."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..experiments.fields import Field
from ..experiments.settings import ADVANCED, PLACES, SETTINGS, SYSTEM
from ..experiments.workbench import Workbench
from ..matrices.system import AUTOMATIC, BALANCED
from ..messages import BALANCE_LABEL
from ..methods import METHODS
from ..subspaces.parameters import RULES
from .scene import Control, View
from .shared import SHARED

SYSTEM_CONTROLS = frozenset({"seed", *(name for name, (part, _) in PLACES.items() if part == SYSTEM)})
# For a visitor's own system, whose k and l follow d.
SOLVER_CONTROLS = frozenset({name for method in METHODS for name in method.reads} - {"k", "l", "backend"})
RULE_FORMULAS = {"practical": "⌈1/(ε²δ)⌉", "paper": "⌈1/(θ²δ)⌉"}
FIRST_FIXED_P = 1000
SLIDER_ENDS = (40, 160, 640)  # for a visitor's system, the slider ends at the next of these above d


def control(view: View, name: str, value: Any = None, **changes: Any) -> Control:
    """The control for a setting or option. `value` stands in for the link's; `changes` alter its Field."""
    field = SHARED.get(name) or view.page.options[name]
    held, kind = (view.offline or {}).get(name), changes.get("kind", field.kind)
    if held and kind == "menu":
        changes["stops"] = {
            each: words for each, words in changes.get("stops", field.stops).items() if each in held
        }
    elif held and kind in ("slider", "seed"):
        changes |= {"kind": "slider", "stops": held}
    if callable(field.stops):
        changes.setdefault("stops", field.stops(view.settings))
    return described(name, replace(field, **changes), view[name] if value is None else value)


def described(name: str, field: Field, value: Any) -> Control:
    common = {"kind": field.kind, "name": name, "label": field.label, "about": field.about, "value": value}
    match field.kind:
        case "slider":  # a value that lies between the stops becomes one more, with all its digits
            texts = {value: field.written(value) if isinstance(value, int) else f"{value:.15g}"}
            texts |= {stop: field.written(stop) for stop in field.stops}
            return common | {"stops": sorted(texts), "texts": [texts[stop] for stop in sorted(texts)]}
        case "switch":
            off, on = map(field.write, field.extremes[:2])
            return switch(name, field.label, field.write(value) == on, on, off, field.about, field.hint)
        case "choice":
            choices = [[field.write(each), words] for each, words in field.stops.items()]
            return common | {"value": field.write(value), "choices": choices}
        case "menu":
            return common | {"options": dict(field.stops), "compact": False}
    return common | {"most": field.extremes[-1]}


def switch(
    name: str, label: str, checked: bool, on: Any, off: Any, about: str = "", hint: str = ""
) -> Control:
    """`on` and `off` are the values that it gives to the setting."""
    words = {"label": label, "about": about, "hint": hint}
    return {"kind": "switch", "name": name, "checked": checked, "on": on, "off": off, **words}


def auto_switch(view: View, name: str, level: int, about: str = "") -> Control:
    """`level` is the d in force, which stays when it is switched off."""
    hint = "Choose d from the data alone, and use it for every method."
    most = (view.page.options | SETTINGS)[name].extremes[1]
    made = switch(name, "Choose d for me", view[name] == "auto", "auto", min(level, most), about, hint)
    return made | {"called": "auto"}


def legend(view: View, keys: Mapping[str, str]) -> Control:
    """One legend for all the charts, which also turns methods on and off. `keys` are its other colours."""
    methods = [
        {name: getattr(method, name) for name in ("name", "label", "about", "colour", "dash")}
        | {"shown": method.label not in view.hidden}
        for method in METHODS
    ]
    return {"kind": "legend", "name": "methods", "label": "Legend", "methods": methods, "keys": keys}


def button(name: str, label: str, changes: Mapping[str, str], **more: Any) -> Control:
    """It makes these changes to the link, in order. It may have an `about` and a `hint`, or be `primary`."""
    return {"kind": "button", "name": name, "label": label, "changes": list(changes.items()), **more}


def in_a_row(*controls: Control, style: str = "row") -> Control:
    """A panel that stands in the page, beside the figure that it moves."""
    return {"kind": "panel", "style": style, "controls": list(controls)}


def level_slider(view: View, bench: Workbench, d: int, ready: Sequence[int]) -> Control:
    """The slider for d, which the browser serves from the levels that are `ready`."""
    settings, about, name = view.settings, SETTINGS["d"].about, view.page.served
    if name == "d":
        most = end = min(settings.top_d, *bench.shape)
        source = "the paper uses" if settings.entry.in_paper else "the default is"
        if not (view.boarded or settings.entry.automatic):
            about += f"; {source} {settings.entry.suggested_d(settings.m)}"
    else:  # a slider over thousands of levels could not pick out the few that matter
        most = min(*bench.shape, view.page.options[name].extremes[1])
        end = min([most, *(end for end in SLIDER_ENDS if d < end)])
    slider = control(view, "d", min(d, end), stops=range(1, end + 1), about=about)
    return slider | {"value": d, "ready": [ready[0], ready[-1]], "most": most, "sets": name}


def sidebar(
    view: View,
    names: Collection[str] | None = None,
    notes: Mapping[str, str] | None = None,
    first: Sequence[Control] = (),
) -> Control:
    """`first`, and then the shared settings among `names`, which are by default the page's.

    `notes` gives, as HTML, the consequences that stand under a control.
    """
    shown = set(view.page.controls if names is None else names)
    notes = _usual_notes(view, shown) | dict(notes or {})
    controls = list(first)
    for name, (part, _) in PLACES.items():
        group = list(_of_setting(view, name, shown)) if name in shown else []
        for each in group:
            note = notes.get(name, "") if each is group[-1] else ""
            controls.append(each | {"note": note, "advanced": part == ADVANCED})
    return {"kind": "panel", "style": "sidebar", "controls": controls}


def _usual_notes(view: View, shown: Collection[str]) -> dict[str, str]:
    settings, notes = view.settings, {}
    if "p" in shown and settings.p not in RULES:
        notes["delta"] = (
            f"No effect: δ only sets the number of picks, which Advanced fixes at {settings.p:,}."
        )
    if view.is_weight_chosen and settings.b_weight != 1:
        notes["b_weight"] = (
            "Lowered automatically, as b is far noisier or larger than A. It is 1 at a d that you set."
        )
    rounded = f"{settings.problem} rounds it to {settings.size:,}. " if settings.size != settings.m else ""
    held_down = settings.d != "auto" and int(settings.d) > settings.size
    notes["m"] = rounded + (f"d is held at {settings.size} until m has room for {settings.d}." * held_down)
    return notes


def _of_setting(view: View, name: str, shown: Collection[str]) -> Iterator[Control]:
    """Most settings have one control. Those that may be a word or a number have one for each."""
    settings = view.settings
    apart, chosen = settings.noise_A is not None and "noise_A" in shown, view["controls"] is not None
    # Under the noise's slider, its kind and the switch for A need fewer words, and share a line.
    compact = {"noise", "noise_kind", "noise_A"} <= set(shown) and not chosen
    match name:
        case "problem":
            yield control(view, name)
            for keyword, value in settings.physical_values.items():
                yield control(view, f"{settings.problem}.{keyword}", value)
        case "m" if settings.entry.fixed_size:
            pass
        case "drawn":
            if settings.drawn:
                yield switch(name, SETTINGS[name].label, True, settings.drawn, "none")
        case "noise" if apart:
            yield control(view, name, label="Noise in b", about="relative error in the data")
        case "noise_kind" if compact:
            yield control(view, name, label="Kind") | {"compact": True}
        case "noise_A":
            label = "Separate for A" if compact else "Separate noise for A and b"
            if not (apart and chosen):
                yield switch(name, label, apart, settings.noise, "none")
            if apart:
                yield control(view, name)
        case "d":
            level = settings.entry.suggested_d(settings.m) if settings.d == "auto" else int(settings.d)
            with suppress(InputError):  # a problem that fails still needs its controls, as the way out
                level = view.bench.level(settings)[0]
            yield control(view, name, level)
            yield auto_switch(view, name, level)
        case "b_weight":
            if settings.b_weight != BALANCED:
                yield control(view, name)
                is_automatic = view.is_weight_chosen or settings.b_weight == AUTOMATIC
                if settings.d == "auto" and not is_automatic and view.offline is None:
                    hint = "Lower the weight only where b is far noisier or far larger than A."
                    yield button(name, "Automatic weight", {name: AUTOMATIC}, hint=hint, primary=False)
            hint = "Weight b to be as heavy as A's average column, so that it cannot take the column sample."
            balance = switch(
                name, BALANCE_LABEL, settings.b_weight == BALANCED, BALANCED, AUTOMATIC, hint=hint
            )
            balance["restores"] = True
            if view.offline is not None:
                balance["restorable"] = list(view.offline.get(name) or SETTINGS[name].stops)
            yield balance
        case "p":
            rules = {rule: f"{rule}: {formula}" for rule, formula in RULE_FORMULAS.items()}
            fixed = FIRST_FIXED_P if settings.p in RULES else settings.p
            stops = rules | {fixed: "a fixed number"}
            yield control(view, name, kind="choice", label="Rule for p", about="", stops=stops)
            if settings.p not in RULES:
                yield control(view, name)
        case _:
            yield control(view, name)
