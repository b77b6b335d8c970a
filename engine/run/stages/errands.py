"""What each sweep is for. Errands take turns, and one that has stopped earning gives its turns to the others."""

from collections import Counter
from enum import Enum, auto

from slitfront.engine.tuning import tuning


class Errand(Enum):
    PLACE = auto()  # a place of the front, which shared fitness chooses
    PUNCTUAL = auto()  # little lateness at little setup; or with prices, the least total
    EARLIEST = auto()  # the earliest orders
    THRIFTY = auto()  # the least setup
    FEWEST = auto()  # a better sequence with the fewest patterns


@tuning
class ERRANDS:
    # Planners choose the punctual plans and the front's ends most, and shared fitness alone would count each as one
    # place among many. In this order, sweeps that run side by side have different errands.
    turns = (
        *(Errand.PUNCTUAL, Errand.PLACE, Errand.EARLIEST, Errand.PLACE, Errand.FEWEST),
        *(Errand.PUNCTUAL, Errand.THRIFTY, Errand.EARLIEST, Errand.PLACE),
    )
    # A sweep that gains less than this share of what one to a place usually does gives its errand's next turns to
    # places. It gives only so many, since gains vary widely, and a last small gain may be the one that a planner wants.
    poor, turns_given = 0.3, 2


class Rota:
    def __init__(self) -> None:
        self._usual_gain: float | None = None  # of a sweep to a place
        self._turns_to_give = Counter[Errand]()

    def errand(self, turn: int) -> Errand:
        errand = ERRANDS.turns[turn % len(ERRANDS.turns)]
        if not self._turns_to_give[errand]:
            return errand
        self._turns_to_give[errand] -= 1
        return Errand.PLACE

    def note(self, errand: Errand, gain: float) -> None:
        """A sweep has bettered the front's best plan for its weights by this share."""
        usual = self._usual_gain
        if errand is Errand.PLACE:
            self._usual_gain = gain if usual is None else (usual + gain) / 2
        else:
            self._turns_to_give[errand] = ERRANDS.turns_given if gain < ERRANDS.poor * (usual or 0) else 0
