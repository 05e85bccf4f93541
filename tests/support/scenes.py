"""Scenes, from links and from random ones."""

from qittls.experiments.host import Host
from qittls.experiments.settings import PHYSICAL, SETTINGS
from qittls.scenes.framing import FRAMING
from qittls.scenes.links import read_link, with_changes
from qittls.scenes.narrowing import narrowed
from qittls.scenes.pages import PAGES
from qittls.scenes.scene import View, finished

# Values to try in place of a Field's own extremes, where those would be slow or there are none.
INSTEAD = {
    "m": (8, 9, 21, 100, 200),
    "pin": ("none", "problem~blur~m~64", "m~20~d~auto", "problem~regression~m~8~noise~0"),
    "picked": ("none", "m~20~d~3"),
    "poles": ("0_0_1", "10_15_1e6", "0_1_1~0_1_1", "0.1_1_1e-6~0_3_-5", "0_1_1~0_1_-1"),
    "samples": (50, 100, 200),
    "unknowns": (100, 3000, 10**12),
    "runs": (3,),
    "seeds": (3, 20),
    "reach": (1000, 10**6),
}


def extremes(name, field):
    """As a link spells them."""
    return [*map(str, INSTEAD.get(name, ()))] or [*map(field.write, (field.default, *field.extremes))]


def random_link(path, choose, framed=()):
    """`framed` names those of the options for choosing and framing that it may have."""
    fields = SETTINGS | PAGES[path].options
    link = {
        name: choose.choice(extremes(name, each))
        for name, each in fields.items()
        if name in framed or name not in FRAMING
    }
    knobs = (name for name in PHYSICAL if name.startswith(f"{link['problem']}."))
    return link | {name: str(choose.choice(PHYSICAL[name].extremes)) for name in knobs}


def view_of(path, link, changes=(), host=None, **frame):
    """`changes` are what the controls have done since the link was opened."""
    settings, options, _ = read_link({name: str(value) for name, value in link.items()}, path)
    changed = with_changes(settings, options, [(name, str(value)) for name, value in changes], path)
    return View(PAGES[path], *changed, host or Host(), **frame)


def held(path, link, *changes, host=None):
    """The scene that a preview gives."""
    return PAGES[path].scene(view_of(path, link, changes, host, held=True))


def chosen(path, link, **frame):
    """The finished scene, as a frame shows it."""
    view = view_of(path, link, **frame)
    return narrowed(finished(view), view)


def sidebar_of(scene):
    """Where two controls have one name, the first."""
    return {each["name"]: each for each in reversed(scene.controls["panel"]["controls"])}
