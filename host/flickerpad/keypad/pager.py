"""Puts a screen's choices on the keys that there are, in groups where they are too few."""

from functools import lru_cache
from itertools import pairwise

from flickerpad.keypad import labels
from flickerpad.keypad.choices import FULL_PAD, Choice, Group, Items, PadCommand, Screen
from flickerpad.keypad.view import ScreenKind
from flickerpad.messages import Message, joined, message

BACK = Choice(labels.BACK, PadCommand.BACK)
# Two keys step through a list, one choice at a time. Lists of about three take the fewest selections.
_STEPPED_KEY_COUNT = 4
_REPLIES = message("key.replies", "Yes/No")
_OWN_KEYS_FROM = 8  # with fewer keys, the replies share one
_LEAST_CHANCE = 0.03  # the predictor can be wrong, and no key may become hard to press


class Pager:
    """`keys` holds what each key does now. In a group the last key is Back; on two keys it is Next until the end."""

    def __init__(self, key_count: int, screen: Screen) -> None:
        self._key_count = key_count
        self.screen = screen
        self._trail = [_fitted(screen, key_count)]
        self._opened: list[str] = []
        self._turn_to(0)

    def open(self, group: Group) -> None:
        self._trail.append(group.items)
        self._opened.append(group.label)
        self._turn_to(0)

    def follow(self, other: "Pager") -> None:
        """Open the groups that `other` has open, as far as they are still there."""
        for label in other._opened:
            groups = [item for item in self._trail[-1] if isinstance(item, Group) and item.label == label]
            if not groups:
                return
            self.open(groups[0])

    @property
    def priors(self) -> tuple[float, ...]:
        """How likely each key is, if the screen says. To two digits, since they are recorded."""
        if self._key_count == 2 or self._opened or not any(item and item.chance for item in self.keys):
            return ()
        return tuple(round(max(item.chance, _LEAST_CHANCE), 2) if item else _LEAST_CHANCE for item in self.keys)

    def back(self) -> None:
        self._trail.pop()
        self._opened.pop()
        self._turn_to(0)

    def next(self) -> None:
        self._turn_to((self._place + 1) % len(self._trail[-1]))

    def home(self) -> None:
        del self._trail[1:], self._opened[:]
        self._turn_to(0)

    def _turn_to(self, place: int) -> None:
        self._place = place
        items = self._trail[-1]
        way_out = BACK if len(self._trail) > 1 else self.screen.way_out
        last = (way_out,) if way_out else ()
        spare = self._key_count - len(items) - len(last)
        if spare >= 0:
            self.keys: Items = (*items, *[None] * spare, *last)
        else:
            ahead = items[place + 1 :] + (last or items[:place])
            step = Choice(message("key.next", "Next"), PadCommand.NEXT, leads_to=Group("", ahead).contents)
            self.keys = (items[place], way_out if ahead == last else step)
        self.labels = tuple(item.label if item else "" for item in self.keys)
        self.contents = tuple(item.contents if item else () for item in self.keys)


@lru_cache(maxsize=64)
def _fitted(screen: Screen, key_count: int) -> Items:
    """On a full pad the replies are never more than two selections away: see `_fit`."""
    has_way_out, replies = screen.way_out is not None, screen.replies
    roomy = key_count >= _OWN_KEYS_FROM
    if screen.kind is ScreenKind.MENU or (
        screen.kind is ScreenKind.CALL and roomy and len(screen.items) < FULL_PAD - 1
    ):
        return _fit(screen.items, key_count, has_way_out, replies, added=_reply_keys(replies, key_count))
    return _fit(screen.items, key_count, has_way_out, replies, added=())


def _reply_group(replies: tuple[Choice, ...]) -> Items:
    return (Group(_REPLIES, replies),) if replies else ()


def _reply_keys(replies: tuple[Choice, ...], key_count: int) -> Items:
    return replies if key_count >= _OWN_KEYS_FROM else _reply_group(replies)


def _fit(items: Items, key_count: int, has_way_out: bool, replies: tuple[Choice, ...], added: Items) -> Items:
    """`items` and the groups among them, each cut down to what the keys can show, with `added` on the last keys.

    A group on a full pad gets a key that leads to the replies, unless Back does.
    """
    is_full = key_count >= FULL_PAD
    if len(items) + len(added) + has_way_out > key_count and not (len(added) == 1 and is_full and None in items[-2:]):
        places = _STEPPED_KEY_COUNT if key_count == 2 else key_count
        group_size = places - 1 - (is_full and bool(replies))
        if places - has_way_out - len(added) < 1:
            items, added = (*items, *added), ()
        items = _gather([item for item in items if item], places - has_way_out - len(added), group_size)

    def inner(group: Group) -> Group:
        if group.has_replies:
            own = _reply_keys(replies, key_count)
        else:
            own = _reply_group(replies) if is_full and added != replies else ()
        return Group(group.label, _fit(group.items, key_count, True, replies, own))

    fitted = [inner(item) if isinstance(item, Group) else item for item in items]
    spare = key_count - has_way_out - len(fitted) - len(added)
    if added and spare < 0 and None in fitted:
        fitted[len(fitted) - 1 - fitted[::-1].index(None)] = added[0]
        return tuple(fitted)
    return (*fitted, *[None] * (spare if added else 0), *added)


def _gather(items: list[Choice | Group], places: int, group_size: int) -> Items:
    """Huffman's method, on neighbours only so that the order holds: the rarest run becomes a group, until all fit."""
    while (excess := len(items) - places) > 0:
        size = (excess - 1) % (group_size - 1) + 2  # only the first, rarest group may be short
        weights = [item.weight for item in items]
        start = min(reversed(range(len(items) - size + 1)), key=lambda at: sum(weights[at : at + size]))
        run = tuple(items[start : start + size])
        items[start : start + size] = [Group(_run_label(run), run)]
    return tuple(items)


def _run_label(run: tuple[Choice | Group, ...]) -> str:
    contents = Group("", run).contents
    if all(len(label) == 1 and not isinstance(label, Message) for label in contents):
        return characters_label("".join(contents))
    return joined(", ", (item.label for item in run))


def characters_label(characters: str) -> str:
    """The label of a group of characters: "a–i" for a stretch of the alphabet or the digits, or else all of them."""
    in_order = characters.isalnum() and all(ord(after) == ord(before) + 1 for before, after in pairwise(characters))
    return f"{characters[0]}–{characters[-1]}" if in_order and len(characters) > 3 else " ".join(characters)
