from .audits.falsify import search as search
from .audits.procedure import audit as audit
from .beyond.adaptation import adaptation as adaptation
from .loading import load_scenario as load_scenario
from .plugins import load_plugin as load_plugin
from .scenario import Scenario as Scenario
from .sessions import auction as auction
from .sessions import run as run
