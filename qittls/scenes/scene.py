"""The three records that every page is made of: a Page, a View of it, and the Scene that the view shows."""

import hashlib
import html
from collections import ChainMap
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ..experiments.fields import Field
from ..experiments.host import Host, Jobs
from ..experiments.settings import PHYSICAL, SETTINGS, Settings
from ..experiments.workbench import Workbench
from ..matrices.system import AUTOMATIC
from ..messages import Spelling, on_a_page, spelt
from ..plots.moving import Moving, following, only_at
from ..plots.packing import Drawable, chart_content
from .framing import METHOD_LABELS, framing_options

Control = dict[str, Any]  # as `plots/browser/controls/` takes it


@dataclass(frozen=True, eq=False)
class Page:
    name: str  # of its script in pages/, and on the preview route
    title: str
    group: str  # its menu
    question: str
    scene: Callable[["View"], "Scene"] | None  # None if a link alone is not enough to build one
    controls: Collection[str] = ()  # the shared settings in its sidebar; a scene may show fewer
    options: dict[str, Field] = field(default_factory=dict)  # what its link may hold besides the settings
    lead: str = ""  # HTML, under the question
    served: str = ""  # the setting for d, if the figures hold every level beforehand
    uploads: Sequence[str] = ()  # the slots of its uploaders, with the main file's first
    parts: Mapping[str, str] = field(default_factory=dict)  # the charts and tables to choose from, in words
    leading: Collection[str] = ()  # the parts and controls that a board has, unless its link chooses
    methods: Collection[str] = ()  # those that it draws, as a link names them
    buttons: Collection[str] = ()  # its other controls, which `controls` and `options` do not name

    def __post_init__(self) -> None:
        shared = {*self.controls, "seed", *["d"] * bool(self.served)}
        own = dict.fromkeys([*(name for name in SETTINGS if name in shared), *self.options, *self.buttons])
        knobs: Any = PHYSICAL if "problem" in shared else {}  # not copied, as more may be registered
        controls = ChainMap(knobs, own)
        object.__setattr__(self, "options", self.options | framing_options(self.parts, controls))

    @property
    def path(self) -> str:
        return "" if self.name == "compare" else self.name


@dataclass(frozen=True, eq=False)
class View:
    """A page at some settings, with what the frame around it can add. `view[name]` gives any value."""

    page: Page
    settings: Settings = field(default_factory=Settings)
    options: Mapping[str, Any] = field(default_factory=dict)  # those that have been set
    host: Host = field(default_factory=Host)
    held: bool = False  # a control is still held, so no long work will follow
    hasty: bool = False  # a first look at another problem, which may leave out what is slow
    crowded: bool = False  # a class is using the server, so timings take the fewest runs
    retake: Hashable = None  # set if the reader has asked for timings of their own
    form: Mapping[str, str] = field(default_factory=dict)  # an upload form's labels, by setting
    offline: Mapping[str, Sequence[Any]] | None = None  # in a file: the only values of some controls
    is_weight_chosen: bool = False  # whether `resolve_weight` chose the weight of b with an automatic d

    def __getitem__(self, name: str) -> Any:
        if name == "b_weight" and self.settings.b_weight == AUTOMATIC:
            return 1.0
        if name in SETTINGS:
            return getattr(self.settings, name)
        return self.options.get(name, self.page.options[name].default)

    @cached_property
    def bench(self) -> Workbench:
        return Workbench.for_settings(self.settings, self.host)

    def resolve_weight(self, bench: Workbench | None = None) -> "View":
        """The view with an automatic weight of b replaced by its value, by default on its test problem."""
        if self.settings.b_weight != AUTOMATIC:
            return self
        settings = (bench or self.bench).resolve_weight(self.settings)
        return replace(self, settings=settings, is_weight_chosen=settings.d == "auto")

    @property
    def boarded(self) -> bool:
        """Whether a board lays it out, in place of the page's own script."""
        return any(self[name] for name in ("show", "present", "lesson"))

    @cached_property
    def shown(self) -> Sequence[str]:
        """The charts and tables wanted, in order. A scene need build no others."""
        page = self.page
        return self["show"] or [name for name in page.parts if name in page.leading or not self.boarded]

    def shows(self, *names: str) -> bool:
        return any(name in self.shown for name in names)

    @cached_property
    def hidden(self) -> frozenset[str]:
        """The labels of the methods that are left out. A choice of none of this page's leaves out none."""
        left_out = set(self.page.methods).difference(self["methods"] or ())
        if left_out == set(self.page.methods):
            return frozenset()
        return frozenset(label for name in left_out for label in METHOD_LABELS[name])

    def offers(self, name: str) -> bool:
        return self["controls"] is None or name in self["controls"]

    def worded(self, message: str | Exception) -> str:
        """One of the library's messages, with only those remedies for which this page has a control."""
        return spelt(message, self.spelling)

    @cached_property
    def spelling(self) -> Spelling:
        names = {*self.page.controls, *["d"] * bool(self.page.served)}
        return on_a_page(
            {name: SETTINGS[name].label for name in names if self.offers(name)} | dict(self.form)
        )


@dataclass(frozen=True)
class Text:
    markup: str  # HTML
    style: str = ""  # its classes in `live.css`

    def placed(self, name: str, key: str) -> str:
        """As the part `name` of the scene with this key."""
        role = ' role="status"' if "callout" in self.style else ""
        marks = f'data-part="{html.escape(name)}" data-key="{html.escape(key)}"'
        return f'<div class="{self.style}"{role} {marks}>{self.markup}</div>'


@dataclass(frozen=True, eq=False)
class Work:
    """What takes too long to wait for. A scene shows the jobs that are done, and its frame runs the rest."""

    noun: str
    jobs: Jobs
    unasked: int | None = None  # how many of the first run without a click; by default all
    seconds: float = 0  # a guess at all of them, for the reader who must click
    reason: str = ""  # shown in place of that guess
    heavy: bool = False  # whether even those that run unasked belong in the queue for long work

    @property
    def first(self) -> Jobs:
        return dict(list(self.jobs.items())[: self.unasked])

    def run(self, host: Host, jobs: Jobs) -> None:
        heavy = self.heavy or len(self.first) < len(self.jobs)
        for key, job in jobs.items():
            host.memo(key, job, f"Running the {self.noun}", heavy)


@dataclass(frozen=True, eq=False)
class Scene:
    """All that a view shows. Each part has a name that no other has, by which a frame finds its place."""

    charts: Mapping[str, Drawable | None] = field(default_factory=dict)  # None awaits some work
    texts: Mapping[str, Text] = field(default_factory=dict)
    controls: Mapping[str, Control] = field(default_factory=dict)
    work: Mapping[str, Work] = field(default_factory=dict)
    subject: Hashable = None  # the reader's zoom is kept until this changes
    d: int = 1
    partial: bool = False  # only for a hasty view
    # For a sentence, control or work that is not about the whole scene: the parts that it goes with.
    about: Mapping[str, Collection[str]] = field(default_factory=dict)

    def __or__(self, other: "Scene") -> "Scene":
        """The parts of both, and the rest of this one."""
        kinds = ("charts", "texts", "controls", "work", "about")
        parts: dict[str, Any] = {kind: {**getattr(self, kind), **getattr(other, kind)} for kind in kinds}
        return replace(self, **parts)

    def bears_on(self, view: View, name: str) -> bool:
        """Whether this sentence, control or work has to do with anything that the view shows."""
        return not view.boarded or name not in self.about or view.shows(*self.about[name])

    def chart(self, name: str, whole: bool = True) -> dict[str, Any]:
        """Unless `whole`, it holds only level d, which is a twentieth of the bytes."""
        if (figure := self.charts[name]) is None:
            return {"kind": "chart", "awaited": True}
        if not whole and isinstance(figure, Moving):
            figure = only_at(figure, self.d if figure.slider == "d" else figure.stops[-1])
        subject = hashlib.sha256(repr(self.subject).encode()).hexdigest()[:12]
        if isinstance(figure, dict) and "kind" in figure:  # such as the lines that are fitted by hand
            return figure | {"subject": subject}
        return {"kind": "chart", "subject": subject} | chart_content(figure)

    def parts(self, whole: bool = True) -> dict[str, Any]:
        """Each as the browser takes it."""
        charts = {name: self.chart(name, whole) for name, each in self.charts.items() if each is not None}
        return charts | {name: text.markup for name, text in self.texts.items()} | dict(self.controls)


def finished(view: View) -> Scene:
    """The scene once its work is done. Unless it is for a file, that leaves out what needs a click."""
    assert view.page.scene
    while True:
        scene = view.page.scene(view)
        due = {
            work: left
            for name, work in scene.work.items()
            if scene.bears_on(view, name)
            and (left := view.host.left_of(work.first if view.offline is None else work.jobs))
        }
        if not due:
            return scene
        for work, jobs in due.items():
            work.run(view.host, jobs)


def answer(markup: str) -> Text:
    return Text(markup, "answer")


def caption(*sentences: str) -> Text:
    return Text(html.escape(" ".join(filter(None, sentences)), quote=False), "caption")


def callout(sentences: Iterable[str], kind: str = "warning") -> Text:
    """It hides itself while it has nothing to say."""
    return Text(html.escape("\n".join(sentences)), f"callout {kind}")


def moving_callout(
    levels: Sequence[int], sentences: Iterable[Iterable[str]], d: int, kind: str = "warning"
) -> Text:
    """The same, with the sentences of each level."""
    return Text(following(levels, ["\n".join(each) for each in sentences], d), f"callout {kind}")
