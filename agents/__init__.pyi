from .catalogue import as_strategy as as_strategy
from .model import RelayModel as RelayModel
from .relay import Relay as Relay
from .rl import parallel_env as parallel_env
from .strategy import Strategy as Strategy
from .strategy import View as View
from .try_out import TryOut as TryOut
