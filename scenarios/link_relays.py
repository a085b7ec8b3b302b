"""Links as relays: their names, and the costs, capacities and owners that their file gives."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any
from unicodedata import normalize

from truthpath.mechanism.errors import InputError, located, unknown
from truthpath.mechanism.priors import as_prior
from truthpath.scenarios.layout import name_links
from truthpath.scenarios.readers import Topology
from truthpath.scenarios.readers.link_values import set_of
from truthpath.scenarios.readers.names import counted, fold, keyword, listed, tidy
from truthpath.scenarios.readers.numerals import Numerals, is_number
from truthpath.scenarios.readers.topology import is_real
from truthpath.scenarios.scenario import OUTLIER, absurd_above
from truthpath.scenarios.schema import Settings, as_capacity, as_cost, is_none
from truthpath.scenarios.shell import command_line

BID = "A posted fee or price is a bid. Here it stands in for a cost, which only its seller knows."
NOT_PRICES = {"freeflowtime", "time", "length", "dist", "distance", "delay", "latency"}
PARALLEL = re.compile(r"(.*?)(#\d+)?")
READERS: dict[str, Callable[[Any], Any]] = {
    "prior": as_prior,
    "cost": as_cost,
    "capacity": as_capacity,
    "owner": lambda value: normalize("NFC", tidy(str(value))),
}


class LinkRelays:
    """`values` has what the file says of each relay, and `notes` where that was found."""

    def __init__(self, topology: Topology, settings: Settings) -> None:
        self._topology, self._settings = topology, settings
        self._headings = {key: name for key in READERS if (name := self._heading(key))}
        self.names = _side_by_side(self._named())
        self._known = set(self.names)
        self.values: dict[str, dict[str, Any]] = defaultdict(dict)
        self.notes = [topology.conventions.note] if topology.conventions.note else []
        if topology.conventions.owned_by_tail:
            for name, (tail, _) in zip(self.names, topology.listed, strict=True):
                self.values[name]["owner"] = tail
        columns = {key: self._column(key) for key in self._headings}
        cells = (cell for key in columns.keys() - {"owner"} for cell in columns[key].values())
        numerals = Numerals({c for c in cells if isinstance(c, str)}, topology.values.separator)
        for key, column in columns.items():
            self._read(key, column, numerals)
        self._apply_payment_limits()
        if "cost" in columns and not topology.conventions.named_links:
            self._note_costs()
        self._note_unused()

    def find(self, name: str) -> str:
        """The link that a user means: its ends may be written as any node may, in either order
        if it runs both ways."""
        if name in self._known:
            return name
        directed = self._topology.graph.is_directed()
        mark = ">" if directed else "-"
        stem, number = PARALLEL.fullmatch(name).groups("")  # type: ignore[union-attr]
        for text, suffix in ((name, ""), (stem, number)):
            for cut in re.finditer(mark, text):
                try:
                    a, b = map(self._topology.find, (text[: cut.start()], text[cut.end() :]))
                except InputError:
                    continue
                for x, y in [(a, b)] if directed else [(a, b), (b, a)]:
                    if (found := f"{x}{mark}{y}{suffix}") in self._known:
                        return found
        if name in self._topology.graph:
            raise InputError(
                f"{name!r} is a node, but the relays are the links, such as "
                f"{listed(self.names, 1)}; name a link, or let the nodes be the agents"
            )
        same = [each for each in self.names if fold(each) == fold(name)]
        if len(same) != 1:
            raise unknown("link", name, self.names)
        return same[0]

    def check_complete(self, relays: Mapping[str, Mapping[str, Any]]) -> None:
        """A gap in a file's column is more likely a slip than a wish for an assumed value."""
        defaults = self._settings.defaults.given()
        for key, instead in (("cost", "prior"), ("capacity", "capacity")):
            typed = key == "capacity" and self._topology.conventions.named_links
            if key not in self._headings or typed or {key, instead} & defaults.keys():
                continue
            for link, name in enumerate(self.names):
                if not {key, instead} & relays.get(name, {}).keys():
                    raise InputError(
                        f"{self._place(link, key)}: the value is missing; fill it in, or set a "
                        f"{key} under [defaults]"
                    )

    def _named(self) -> list[str]:
        topology = self._topology
        own = topology.values.column("name") if topology.conventions.named_links else {}
        own = {link: tidy(str(name)) for link, name in own.items()}
        taken = set[str]()
        for link, name in own.items():
            if name in taken:
                place = topology.values.place(link)
                raise InputError(f"{place}: the name {name!r} is taken; give the link its own")
            taken.add(name)
        others = (ends for link, ends in enumerate(topology.listed) if link not in own)
        made = iter(name_links(others, topology.graph.is_directed(), [*taken, *topology.graph]))
        return [own.get(link) or next(made) for link in range(len(topology.listed))]

    def _heading(self, key: str) -> str | None:
        usual = self._topology.conventions.costs if key == "cost" else [key]
        named = self._settings.network.attributes.given().get(key)
        if named and is_none(named) and not self._topology.values.column(named):
            return None
        return named or next(filter(self._topology.values.column, usual), None)

    def _column(self, key: str) -> dict[int, Any]:
        with located(f"the {key} (--{key})"):
            return self._topology.values.required(self._headings[key])

    def _read(self, key: str, column: Mapping[int, Any], numerals: Numerals) -> None:
        values, conventions = self._topology.values, self._topology.conventions
        named = key in self._settings.network.attributes.given()
        own_cost = key == "cost" and not named
        flat = values.column(conventions.flat_cost) if own_cost and conventions.flat_cost else {}
        if flat and "demand" not in self._settings.given():
            self.notes.append("The demand is 1, so base fees dwarf the rates; set --demand.")

        cure = "" if named else self._other_column(key)

        @cache
        def read(cell: str | float) -> Any:
            if key == "owner" or not isinstance(cell, str):
                return READERS[key](cell)
            number = numerals.read(cell.strip())
            return READERS[key](cell if number is None else number)

        for link, cell in column.items():
            try:
                value = read(cell if is_real(cell) else str(cell))
                if link in flat:
                    value = as_cost(value + flat[link] / self._settings.demand)
            except InputError as error:
                raise InputError(f"{self._place(link, key)}: {error}{cure}") from None
            self.values[self.names[link]][key] = value
        if named or not (conventions.named_links or conventions.owned_by_tail):
            links = counted(len(column), "link")
            self.notes.append(f"Read the {key} of {links} from {self._headings[key]!r}.")

    def _other_column(self, key: str) -> str:
        """The way out, where a column was taken for a value that its heading does not name."""
        heading = self._headings[key]
        if keyword(heading) == key or self._topology.conventions.has_fixed_columns:
            return ""
        return f". If {heading!r} is not a {key}, ignore it with --{key} none, or name another"

    def _apply_payment_limits(self) -> None:
        """A link that refuses a payment of the demand has only the capacity that it would take."""
        if not (headings := self._topology.conventions.payment_limits):
            return
        demand = self._settings.demand
        least, greatest = map(self._topology.values.column, headings)
        too_small = {link: 0.0 for link, amount in least.items() if demand < amount}
        too_large = {link: amount for link, amount in greatest.items() if demand > amount}
        for link, capacity in (too_large | too_small).items():
            values = self.values[self.names[link]]
            values["capacity"] = min(values.get("capacity", capacity), capacity)
        for links, limit in ((too_small, "below the least"), (too_large, "above the greatest")):
            if links:
                self.notes.append(
                    f"The demand is {limit} payment of {counted(len(links), 'link')}, "
                    "which no single route can use."
                )
        # A market has no lower bound on a relay's flow, so only the whole demand can be checked.
        if met := [amount for amount in least.values() if 0 < amount <= demand]:
            self.notes.append(
                f"The demand meets the least payment of {counted(len(met), 'link')} (the highest "
                f"is {max(met):,.12g}). A multi-path mechanism may still send such a link a "
                "smaller part, which it would refuse."
            )

    def _note_costs(self) -> None:
        if keyword(self._headings["cost"]) not in NOT_PRICES:
            self.notes.append(BID)
        costs = {name: values.get("cost") for name, values in self.values.items()}
        limit = absurd_above(costs.values())
        if dear := [n for n, cost in costs.items() if isinstance(cost, float) and cost > limit]:
            self.notes.append(
                f"Over {OUTLIER:,} times the median cost, perhaps to keep traffic off: "
                f"{listed(dear, 2)}. One route that needs such a link can dwarf a mean price."
            )

    def _note_unused(self) -> None:
        """A column such as `capcity` or `operator` may be the one that was meant."""
        conventions, columns = self._topology.conventions, self._topology.values.columns
        used = {*self._headings.values(), *(self._settings.network.keep or ())}
        known = {*map(keyword, used), "name"}
        unused = [name for name, cells in columns.items() if cells and keyword(name) not in known]
        declined = "cost" in self._settings.network.attributes.given()
        candidates = [] if declined or {"cost", "prior"} & self._headings.keys() else unused
        if numeric := [name for name in candidates if all(map(is_number, set_of(columns[name])))]:
            likeliest = max(numeric, key=_likeness_to_a_cost)
            self.notes.append(
                f"The links have no cost, so costs are made up, but they have {listed(numeric)}. "
                f"To use one, add {command_line(['--cost', likeliest])}"
            )
        elif unused and not conventions.has_fixed_columns:
            self.notes.append(
                f"Ignored the links' {listed(unused)}. To use one, name it with --cost, "
                "--capacity or --owner."
            )

    def _place(self, link: int, key: str) -> str:
        place = self._topology.values.place(link)
        return f"{place}, {self._headings[key]!r} of {self.names[link]}"


def _side_by_side(names: list[str]) -> list[str]:
    """Copy the names in sorted order, so that they lie in memory as a network will list them.

    On a large network, that halves the time that each pair of ends takes to index them.
    """
    copies = {name: f"{name} "[:-1] for name in sorted(names)}
    return [copies[name] for name in names]


def _likeness_to_a_cost(heading: str) -> tuple[bool, bool, bool]:
    """A price comes first, then a length or a time, and an id last."""
    word = keyword(heading)
    is_price = any(each in word for each in ("cost", "price", "fee", "toll", "fare", "tariff"))
    is_measure = any(each in word for each in NOT_PRICES)
    return is_price, is_measure, not word.endswith(("id", "key", "index"))
