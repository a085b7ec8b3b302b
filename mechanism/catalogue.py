"""The one list of mechanisms. Commands, reports and tests take all that they know from it."""

from collections.abc import Iterable
from dataclasses import dataclass

from truthpath.mechanism.builtin import Builtin
from truthpath.mechanism.definitions import multi_path, rivals, single_path
from truthpath.mechanism.definitions.definition import Definition
from truthpath.mechanism.errors import InputError, nearest, unknown
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.kernels.batch import EXACT, GREEDY, SINGLE
from truthpath.mechanism.rivals import BatchedHopPenalty, BatchedOwnersVCG, BatchedSquareRoot


@dataclass(frozen=True)
class Entry:
    """A mechanism as it is run, the definition that it must agree with, and how it is shown.

    A definition can be its own mechanism until it needs a kernel. A plugin has only a mechanism.
    """

    mechanism: Mechanism
    definition: Definition | None = None
    description: str = ""  # within 65 characters, to fit a line of `truthpath list`
    look: tuple[str, str] | None = None  # a colour, and a marker that repeats it for grey print
    default: bool = True  # whether a command that names no mechanism takes it
    # Examples on which a false cost, and an overstated capacity, are known to pay. A report that
    # finds no lie names them.
    cheated_on: tuple[str, str] | None = None


# The first seven colours are Okabe and Ito's, which colour-blind readers can tell apart.
CATALOGUE: dict[str, Entry] = {
    entry.mechanism.name: entry
    for entry in (
        Entry(
            Builtin("pay-as-bid", SINGLE, "cost", pays_bid=True),
            single_path.PayAsBid(),
            "the cheapest path, each relay paid what it asks",
            ("#000000", "X"),
        ),
        Entry(
            Builtin("vcg", SINGLE, "cost"),
            single_path.VCG(),
            "the cheapest path, each relay paid the most it could have asked",
            ("#E69F00", "s"),
        ),
        Entry(
            Builtin("vcg-reserve", SINGLE, "capped cost"),
            single_path.VCGReserve(),
            "as vcg, but never paid more than the top of its prior",
            ("#CC79A7", "D"),
        ),
        Entry(
            Builtin("lpp", SINGLE, "virtual cost"),
            single_path.LPP(),
            "the paper's: as vcg-reserve, on costs marked up by the priors",
            ("#0072B2", "o"),
        ),
        Entry(
            Builtin("mlpp-greedy", GREEDY, "virtual cost"),
            multi_path.GreedyMLPP(),
            "the paper's way of splitting the demand over several paths",
            ("#D55E00", "v"),
            cheated_on=("greedy-inflation-pays", "greedy-overstating-pays"),
        ),
        Entry(
            Builtin("mlpp-exact", EXACT, "virtual cost"),
            multi_path.ExactMLPP(),
            "the optimal split, with the same payment rule",
            ("#009E73", "^"),
        ),
        Entry(
            Builtin("mvcg", EXACT, "cost"),
            multi_path.MultiPathVCG(),
            "the cheapest split, with VCG payments",
            ("#56B4E9", "P"),
        ),
        Entry(
            BatchedSquareRoot(),
            rivals.SquareRoot(),
            "of two disjoint paths, the one with the least √(relays) × cost",
            ("#117733", ">"),
            default=False,
        ),
        Entry(
            BatchedHopPenalty(),
            rivals.HopPenalty(),
            "each relay doubles a path's cost, so false names do not pay",
            ("#AA4499", "d"),
            default=False,
        ),
        Entry(
            BatchedOwnersVCG(),
            rivals.OwnersVCG(),
            "as vcg, with all of an owner's relays paid as one seller",
            ("#8C510A", "H"),
            default=False,
        ),
    )
}

MechanismLike = str | Mechanism


def as_mechanism(mechanism: MechanismLike) -> Mechanism:
    """The mechanism of that name, or the object itself.

    >>> as_mechanism("lpp")
    <mechanism lpp>
    """
    if isinstance(mechanism, Mechanism):
        return mechanism
    if not isinstance(mechanism, str):
        raise InputError(f"{mechanism!r} is not a mechanism; pass a name or a Mechanism instance")
    for name, entry in CATALOGUE.items():
        if name.casefold() == mechanism.strip().casefold():
            return entry.mechanism
    if _means_all(mechanism):
        raise InputError(f"one mechanism is needed here, not all: {', '.join(CATALOGUE)}")
    if "," in mechanism:
        raise InputError(f"{mechanism!r} is not one name; repeat --mechanism for each")
    hint = "" if nearest(mechanism, CATALOGUE) else ", or add your own with --plugin FILE.py"
    raise InputError(f"{unknown('mechanism', mechanism, CATALOGUE)}{hint}")


def as_mechanisms(chosen: MechanismLike | Iterable[MechanismLike] | None) -> list[Mechanism]:
    """One mechanism, several, or "all". With none named, the first seven and any plugins."""
    if chosen is None:
        return [entry.mechanism for entry in CATALOGUE.values() if entry.default]
    several = chosen if isinstance(chosen, Iterable) and not isinstance(chosen, str) else [chosen]
    found: dict[str, Mechanism] = {}
    for each in several:
        for mechanism in map(as_mechanism, CATALOGUE if _means_all(each) else [each]):
            if found.setdefault(mechanism.name, mechanism) is not mechanism:
                raise InputError(f"two mechanisms are named {mechanism.name!r}; rename one")
    return list(found.values())


def definition_of(mechanism: Mechanism) -> Definition | None:
    """The definition of a catalogued mechanism, and never of another that shares its name."""
    entry = CATALOGUE.get(mechanism.name)
    return entry.definition if entry and entry.mechanism == mechanism else None


def description_of(name: str) -> str:
    """What the mechanism does, in a few words, or nothing if that is not known."""
    return CATALOGUE[name].description if name in CATALOGUE else ""


def _means_all(mechanism: MechanismLike) -> bool:
    word = mechanism.strip().casefold() if isinstance(mechanism, str) else None
    return word == "all" and word not in map(str.casefold, CATALOGUE)  # a plugin may have the name
