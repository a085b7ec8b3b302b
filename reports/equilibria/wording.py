"""What was found, in the words that the terminal and the report share."""

from collections.abc import Mapping

from truthpath.experiments.results.output import Stored
from truthpath.reports.text import interval, number, percent

HEADINGS = ("mechanism", "relays bid", "price (95%)", "regret", "converged")
NAMED = 4  # relays in a sentence


def sentences(found: Mapping[str, Stored]) -> list[str]:
    """One for each mechanism under which relays leave the truth, and one for all the others."""
    still = [name for name, each in found.items() if _settled_at_truth(each)]
    lines = [f"Under {name}, {_story(each)}" for name, each in found.items() if name not in still]
    if still:
        lines.append(f"Under {_listed(still, len(still))}, relays stay at the truth.")
        lines.append("That is no audit: a lie that seldom pays does not move an equilibrium.")
    return lines


def row(name: str, found: Stored) -> list[str]:
    bids = "without limit" if found["unlimited"] else "on curves" if found["moved"] else "the truth"
    price = interval(found["price"], found["price_low"], found["price_high"])
    return [name, bids, price, regret(found), "yes" if found["converged"] else "no"]


def regret(found: Stored, key: str = "regret") -> str:
    """A regret where the search ended, and what part it is of its `yardstick`."""
    if found[key] is None:
        return "unlimited"
    whole = found.get("earnings", found["price"])
    if not found[key] or not whole or whole < 0:
        return number(found[key], 2)
    return f"{number(found[key], 2)} ({percent(found[key] / whole)})"


def yardstick(found: Mapping[str, Stored]) -> str:
    """What regret was judged against. A stored result with no `earnings` used the price."""
    return "what relays earn" if all("earnings" in each for each in found.values()) else "the price"


def legend(found: Mapping[str, Stored], converged: float) -> str:
    return (
        "Regret is what best replies would still gain in a session, summed over the relays, on "
        f"fresh draws. In brackets it is a part of {yardstick(found)}, and converged means that "
        f"this is at most {percent(converged)}. The search began at the truth; other equilibria "
        "may exist. The price's interval leaves out any error in the bids."
    )


def _settled_at_truth(found: Stored) -> bool:
    return bool(found["converged"] and not found["moved"])


def _story(found: Stored) -> str:
    if found["unlimited"]:
        if unavoidable := found.get("unavoidable", found["unlimited"]):
            cause = f"cannot always avoid {_listed(unavoidable)}, and pays more for a higher bid"
        else:
            cause = f"pays {_listed(found['unlimited'])} more for a higher bid, even one that loses"
        return f"bids grow without limit: the source {cause}. There is no equilibrium price."
    if found["price"] is None:
        cause = "a payment is unbounded" if found["unbounded"] else "no route can be bought"
        return f"there is no price, as {cause}."
    price, truthful = number(found["price"]), number(found["start_price"])
    if found["converged"]:
        return f"the price at equilibrium is {price}, against {truthful} if relays told the truth."
    noisy = found["regret_low"] < found["regret"] / 2
    return (
        f"the search did not converge: at a price of {price}, best replies would still gain "
        f"{regret(found)}.{' Most of that may be noise; raise --effort.' * noisy}"
    )


def _listed(names: list[str], most: int = NAMED) -> str:
    """
    >>> _listed(["A"]), _listed(["A", "B", "C"]), _listed(["A", "B", "C", "D"], 2)
    ('A', 'A, B and C', 'A, B and 2 more')
    """
    *first, last = names if len(names) <= most else [*names[:most], f"{len(names) - most} more"]
    return f"{', '.join(first)} and {last}" if first else last
