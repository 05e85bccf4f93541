"""Every page, each in a module that holds its record and builds its scene."""

from . import compare, data, idea, lessons, paper, prony, qisvd, scale, sweeps, theory, truncation, verdict

# By path, in the order of the menus.
_MODULES = (idea, lessons, qisvd, truncation, compare, sweeps, scale, verdict, paper, theory, data, prony)
PAGES = {module.PAGE.path: module.PAGE for module in _MODULES}
