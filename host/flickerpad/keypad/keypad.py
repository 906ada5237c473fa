"""The keypad: presses, time and the outputs' reports go in; actions and a view come out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import time

from flickerpad.errors import FlickerpadError
from flickerpad.keypad import labels, screens
from flickerpad.keypad.actions import (
    Action,
    Answer,
    Beep,
    Bell,
    BellState,
    CallChanged,
    CallState,
    CallWebhook,
    ChangeSetting,
    Chime,
    Click,
    Dial,
    Failed,
    HangUp,
    HoldButton,
    MovePointer,
    Report,
    Say,
    SendText,
    SendTones,
    Speak,
)
from flickerpad.keypad.bell import CarerBell
from flickerpad.keypad.choices import (
    MENU,
    Ask,
    Choice,
    Darken,
    Effect,
    Group,
    KeepWaking,
    PadCommand,
    Screen,
    Switch,
    Tell,
)
from flickerpad.keypad.modes import mode_class
from flickerpad.keypad.modes.mode import Mode
from flickerpad.keypad.own_settings import OwnSettings, SettingTrial
from flickerpad.keypad.pager import Pager
from flickerpad.keypad.phone_line import TITLES, LineChange, PhoneLine
from flickerpad.keypad.phone_log import PhoneLog
from flickerpad.keypad.phrases import replies
from flickerpad.keypad.press_filter import RING_SETTLE_S, SETTLE_S, PressFilter
from flickerpad.keypad.rest import Rest, wake_keys
from flickerpad.keypad.settings import KeypadSettings
from flickerpad.keypad.spoken import spoken
from flickerpad.keypad.telephone import Telephone
from flickerpad.keypad.view import KeypadView, ScreenKind
from flickerpad.keypad.writing.predictor import Predictor
from flickerpad.messages import message

_MENU_HOLD_S = 5.5
_BELL_RINGS = message("bell.ringing", "The bell is ringing")
_ASLEEP = message("pad.asleep", "Asleep")
_OTHER_LIGHT = message("prompt.other_light", "Now the other light")
_LOOK_TO_UNLOCK = message("prompt.look_to_unlock", "Look at light to unlock")
_ANSWER_THE_CALL = message("call.confirm_answer", "Answer the call?")


@dataclass(frozen=True)
class _Overlay:
    """A screen that stands in front of the mode's keys, or of the wake light."""

    screen: Screen
    prompt: str = ""
    until_s: float | None = None


class Keypad:
    """`now_s` is on any one clock that never goes back. `view` is up to date after every call."""

    def __init__(
        self,
        key_count: int,
        settings: KeypadSettings,
        frequencies_hz: Sequence[float] = (),
        *,
        phone_log: PhoneLog | None = None,
        predictor: Predictor | None = None,
        own_settings: OwnSettings | None = None,
    ) -> None:
        """The keys' `frequencies_hz`, where they are known, decide which keys wake the pad.

        Without a `predictor`, text is written letter by letter. Without `own_settings`, the menu does not offer them.
        """
        if key_count < 2:
            raise FlickerpadError("a keypad needs at least two keys", "give two or more frequencies")
        self._key_count = key_count
        self._settings = settings
        self._modes = {name: mode_class(name).build(key_count, settings, predictor) for name in settings.offered}
        self._mode_name = settings.offered[0]
        self._rest = Rest(settings)
        self._wake_keys = wake_keys(key_count, frequencies_hz)
        self._line = PhoneLine(Telephone(settings.phone_book, phone_log or PhoneLog()), settings.call_limit_s)
        self._offer_redial()
        self._bell = CarerBell()
        self._own_settings = own_settings
        self._trial: SettingTrial | None = None
        self._overlay: _Overlay | None = None
        self._notice = ""
        self._now_s = 0.0
        self._pager = Pager(key_count, self._screen())
        self._gaze = PressFilter(self._pager.keys)
        self.view = self._view()

    def press(self, key: int, repeat: bool, now_s: float, *, doubtful: bool = False) -> list[Action]:
        """A fresh look at `key`, or a report that it is still held. The actions start with a Beep if it was taken.

        A `doubtful` press is one that looks like noise. It acts, but keeps the pad awake only briefly.
        """
        actions = self._advance(now_s)
        item = self._pager.keys[key]
        item = self._held(key, item) if repeat else self._looked_at(key, item)
        return actions if item is None else self._take(item, key, repeat, actions, doubtful=doubtful)

    def tap(self, key: int, now_s: float) -> list[Action]:
        """A carer presses `key` by hand, which leaves no doubt about what was meant.

        To the person, the keys then change by themselves.
        """
        actions = self._advance(now_s)
        item = self._pager.keys[key] if 0 <= key < self._key_count else None
        self._gaze.let_go()
        return actions if item is None else self._take(item, key, False, actions, by_gaze=False)

    def _take(
        self,
        item: Choice | Group,
        key: int,
        repeat: bool,
        actions: list[Action],
        *,
        doubtful: bool = False,
        by_gaze: bool = True,
    ) -> list[Action]:
        now_s = self._now_s
        was_secret = self.view.secret
        if not self._rest.asleep:  # news that came during sleep waits for the person
            self._notice = ""
        if doubtful:
            self._rest.linger(now_s, self._line.locks)
        else:
            self._rest.stir(now_s)
        outcome = self._navigate(item, key, repeat)
        self._refresh(by_press=by_gaze)
        return [Beep(), *self._hushed(actions + outcome, was_secret and self.view.secret)]

    def tick(self, now_s: float, time_of_day: time | None = None, attending: bool = True) -> list[Action]:
        """Time passes. `attending` is False while the person can press nothing, as when the EEG is lost."""
        self._rest.set_time_of_day(time_of_day)
        actions = self._advance(now_s)
        if change := self._line.abandoned(now_s, attending):
            actions += [HangUp(), *self._follow_line(change)]
            self._refresh()
        return actions + self._catch_up()

    def notify(self, report: Report, now_s: float) -> list[Action]:
        """An output tells of the call, or of an action that it could not carry out."""
        actions = self._advance(now_s)
        if isinstance(report, CallChanged):
            actions += self._follow_line(self._line.follow(report, now_s))
        elif isinstance(report, Failed):
            actions += self._failed(report)
        else:
            actions += self._phone_news(self._line.telephone.hear(report))
        self._refresh()
        return self._hushed(actions)

    def interrupt(self, now_s: float) -> list[Action]:
        """The EEG or the panel is lost. The entry is kept; what is half done is dropped, and a drag released."""
        actions = self._advance(now_s) + self._mode.interrupt()
        self._drop_pending()
        self._refresh()
        return actions

    def take_over(self, other: "Keypad") -> None:
        """Go on with the mode, the entries and the rest of `other`, which is in no call. Its settings may differ."""
        self._now_s = other._now_s
        self._rest.take_over(other._rest)
        self._line.telephone.log = other._line.telephone.log
        if other._mode_name in self._modes:
            self._mode_name = other._mode_name
        for name in self._modes.keys() & other._modes.keys():
            mode, old = self._modes[name], other._modes[name]
            if isinstance(mode, type(old)) or isinstance(old, type(mode)):
                mode.take_over(old)
        self._bell = other._bell
        if self._key_count == other._key_count:
            self._gaze = other._gaze  # it knows what the keys meant, and a gaze may still be on one
        self._trial = other._trial and replace(other._trial, asked_on=min(other._trial.asked_on, self._key_count - 1))
        self._refresh()

    def answer_bell(self) -> list[Action]:
        """The carer has heard the bell."""
        actions = self._bell.end(BellState.ANSWERED)
        actions += self._tell(message("bell.answered", "Someone is coming")) if actions else []
        self._refresh()
        return self._hushed(actions)

    @property
    def _mode(self) -> Mode:
        return self._modes[self._name_in_use]

    @property
    def _name_in_use(self) -> str:
        return "talk" if self._line.talks else self._mode_name

    def _looked_at(self, key: int, item: Choice | Group | None) -> Choice | Group | None:
        taken = self._gaze.take(key, self._now_s)
        if not taken and self.view.kind is ScreenKind.WAKING and key not in self._wake_keys:
            # A key that has not been lit can only be noise. That comes in bursts, so the first gaze is in doubt too.
            self._drop_pending()
            self._refresh()
        return item if taken else None

    def _held(self, key: int, item: Choice | Group | None) -> Choice | None:
        menu_key = self._mode.menu_by_holding and self.view.kind is ScreenKind.KEYS and key == self._key_count - 1
        if menu_key:
            held_s = self._gaze.held_s(key, self._now_s) or 0
            return MENU if held_s >= _MENU_HOLD_S else None
        if not isinstance(item, Choice) or not item.repeat:
            return None
        # A held pointer is wanted at once, and a step too many does no harm.
        first_repeat_s = 0 if isinstance(item.effect, MovePointer) else self._settings.first_repeat_s
        return item if self._gaze.repeats(key, self._now_s, first_repeat_s) else None

    def _navigate(self, item: Choice | Group, key: int, repeat: bool) -> list[Action]:
        if isinstance(item, Group):
            self._pager.open(item)
        elif item.effect is PadCommand.NEXT:
            self._pager.next()
        elif item.effect is PadCommand.BACK:
            self._pager.back()
        else:
            return self._choose(item, key, repeat)
        return []

    def _choose(self, choice: Choice, key: int, repeat: bool) -> list[Action]:
        if not choice.stays:
            self._pager.home()
        if not isinstance(choice.effect, SendTones):
            self._overlay = None
        effect = choice.effect
        is_quiet = self._mode.is_quiet(effect) or isinstance(effect, KeepWaking)
        actions = self._end_trial(effect) + self._carry_out(effect, key, repeat)
        is_quiet = is_quiet or (repeat and isinstance(effect, MovePointer))
        if is_quiet or any(isinstance(action, Say | Speak | Chime) for action in actions):
            return actions
        return [*actions, Say(spoken(choice.label))]

    def _carry_out(self, effect: Effect, key: int, repeat: bool) -> list[Action]:
        match effect:
            case PadCommand():
                return self._command(effect)
            case Ask() | KeepWaking():
                return self._ask(effect, key)
            case Switch(name):
                actions, self._mode_name = self._mode.switch_away(), name
                return actions
            case Darken(minutes):
                return self._sleep(dark_s=60 * minutes)
            case Dial() | Answer() | HangUp() | SendTones():
                return [effect, *self._use_line(effect)]
            case SendText() | CallWebhook() | Speak() | ChangeSetting(save=True):
                return [effect]
            case ChangeSetting() if self._own_settings:
                self._trial = self._own_settings.trial(effect, key, self._now_s)
                return [effect, Say(self._trial.ask.question)]
            case Tell(news):
                return self._tell(news)
        actions = []
        for outcome in self._mode.choose(effect, repeat):
            actions += self._carry_out(outcome, key, repeat) if isinstance(outcome, Ask | PadCommand) else [outcome]
        return actions

    def _ask(self, effect: Ask | KeepWaking, key: int) -> list[Action]:
        """Wait for a look at a second key."""
        until_s = self._now_s + self._settings.confirm_s
        if isinstance(effect, KeepWaking):
            screen = screens.gate(self._wake_keys, effect.gazes_done, self._line.active)
            self._overlay = _Overlay(screen, _OTHER_LIGHT, until_s)
            return []
        screen = screens.confirmation(effect, self._key_count, key, not self._line.active, self._replies)
        self._overlay = _Overlay(screen, effect.question, until_s)
        return [Say(effect.spoken or effect.question)]

    def _command(self, command: PadCommand) -> list[Action]:
        match command:
            case PadCommand.TALK | PadCommand.MENU if command is PadCommand.TALK or self._line.talks:
                self._line.talks = command is PadCommand.TALK
            case PadCommand.RING_BELL:
                return self._bell.ring(self._now_s, self._settings.bell_s)
            case PadCommand.STOP_BELL:
                return self._bell.end(BellState.STOPPED)
            case PadCommand.MENU:
                self._overlay = _Overlay(screens.TONES if self._line.active else self._menu())
                return [Say(labels.MENU)]
            case PadCommand.SLEEP:
                return self._sleep()
            case PadCommand.WAKE:
                self._rest.wake(self._now_s)
                return [Say(self._notice or self._mode.name)]
            case PadCommand.IGNORE_CALL:
                self._line.ignore(self._now_s)
        return []

    def _end_trial(self, chosen: Effect | None) -> list[Action]:
        """The old setting comes back, unless Keep was chosen. In a call none can change, so that waits."""
        trial = self._trial
        if trial is None or self._line.state is not CallState.IDLE:
            return []
        self._trial = None
        return [] if chosen == trial.ask.effect else [trial.undo]

    @property
    def _replies(self) -> tuple[Choice, ...]:
        return replies(self._bell.rings)

    def _menu(self) -> Screen:
        others = {name: mode.name for name, mode in self._modes.items() if name != self._mode_name}
        answer = (screens.ANSWER,) if self._line.state is CallState.RINGING else ()
        phone = self._line.telephone.menu(self._mode.draft, self._modes["dial"].entry if "dial" in self._modes else "")
        own = (self._own_settings.menu(),) if self._own_settings and not answer else ()
        return screens.menu(others, self._settings.dark_minutes, (*self._mode.extras(), *phone, *own, *answer))

    def _offer_redial(self) -> None:
        if "dial" in self._modes:
            self._modes["dial"].dialled(self._line.telephone.log.history.last_dialled)

    def _phone_news(self, news: str) -> list[Action]:
        """A person who rests hears that a text has come, unless they have asked for darkness."""
        if self.view.kind in (ScreenKind.CONFIRM, ScreenKind.RINGING):  # the question must stay in sight
            return []
        resting = self._rest.asleep and not self._rest.dark(self._now_s)
        return self._catch_up() or self._tell(news) or ([Say(news)] if news and resting else [])

    def _catch_up(self) -> list[Action]:
        """Missed calls and texts wait until the person is awake and free."""
        if self._rest.asleep or self._line.state is not CallState.IDLE or self._overlay or self._mode.secret:
            return []
        news = self._line.telephone.catch_up()
        if not news or news == self._notice:
            return []
        actions = self._tell(news)
        self._refresh()
        return actions

    def _use_line(self, action: Dial | Answer | HangUp | SendTones) -> list[Action]:
        change = self._line.use(action, self._now_s)
        if isinstance(action, Dial):
            self._offer_redial()
        return self._follow_line(change)

    def _follow_line(self, change: LineChange) -> list[Action]:
        """A call locks the pad as it begins, and wakes it as it ends."""
        actions: list[Action] = []
        if change.is_new_state:
            self._notice = ""
            if not self._line.active:
                self._drop_pending()
                if change.was_active:
                    self._rest.wake(self._now_s)
                actions = self._mode.interrupt()
            elif not change.was_active:
                actions = self._sleep()
        if change.failed:
            self._mode.failed(change.failed)
        return actions + ([Say(change.spoken)] if change.spoken else []) + self._tell(change.news)

    def _failed(self, report: Failed) -> list[Action]:
        # Telling of a voice that has failed would fail in its turn, for ever.
        if isinstance(report.action, Say | Beep | Chime):
            return []
        if self._trial and report.action == self._trial.tried:
            self._trial = None
        is_call = isinstance(report.action, Dial | Answer)
        actions = self._follow_line(self._line.never_began(self._now_s)) if is_call else []
        self._mode.failed(report.action)
        return actions + self._tell(report.message)

    def _tell(self, news: str) -> list[Action]:
        if not news:
            return []
        self._notice = news
        return [] if self._rest.asleep else [Say(news)]

    def _sleep(self, dark_s: float = 0.0) -> list[Action]:
        self._rest.sleep(self._now_s, dark_s)
        self._notice = ""
        self._drop_pending()
        return self._mode.leave()

    def _drop_pending(self) -> None:
        self._overlay = None
        self._pager.home()
        self._gaze.let_go()

    def _advance(self, now_s: float) -> list[Action]:
        """What time alone brings about."""
        self._now_s = now_s
        actions = self._bell.advance(now_s)
        if Bell(BellState.TIMED_OUT) in actions:
            actions += self._tell(message("bell.timed_out", "Nobody answered the bell"))
        if self._trial and self._line.state is CallState.IDLE:
            self._rest.stir(now_s)
            if now_s >= self._trial.until_s:
                actions += self._end_trial(None) + self._tell(message("own.undone", "The setting is as it was"))
        until_s = self._overlay.until_s if self._overlay else None
        if until_s is not None and now_s >= until_s:
            self._drop_pending()
            self._rest.stir(until_s)
            actions += [] if self._rest.asleep else self._tell(message("pad.not_confirmed", "Not confirmed"))
        elif until_s is not None or self._line.offered(now_s):
            self._rest.stir(now_s)
        if self._rest.drowsy(now_s, self._line.locks):
            actions += [*self._sleep(), Say(self._rest.prompt(now_s) if self._rest.quiet else _ASLEEP)]
        self._refresh()
        return self._hushed(actions)

    def _hushed(self, actions: list[Action], secret: bool = False) -> list[Action]:
        silent = secret or self._line.active
        return [action for action in actions if not (silent and isinstance(action, Say))]

    def _refresh(self, by_press: bool = False) -> None:
        screen = self._screen()
        if screen != self._pager.screen:
            old, self._pager = self._pager, Pager(self._key_count, screen)
            if screen.kind is old.screen.kind:
                self._pager.follow(old)
        settle_s = 0 if by_press else RING_SETTLE_S if screen.kind is ScreenKind.RINGING else SETTLE_S
        self._gaze.follow(self._pager.keys, self._now_s + settle_s)
        self.view = self._view()

    def _screen(self) -> Screen:
        return replace(self._bare_screen(), replies=self._replies)

    def _bare_screen(self) -> Screen:
        if self._line.offered(self._now_s):
            return screens.RINGING
        if self._trial and self._line.state is CallState.IDLE:
            return screens.confirmation(self._trial.ask, self._key_count, self._trial.asked_on, False, self._replies)
        if self._overlay:
            return self._overlay.screen
        if self._rest.asleep:
            dark = self._rest.dark(self._now_s) and not self._line.active
            return screens.DARK if dark else screens.gate(self._wake_keys, 0, self._line.active)
        if self._line.locks:
            return screens.call(can_talk="talk" in self._modes)
        return Screen(ScreenKind.KEYS, self._mode.items())

    def _view(self) -> KeypadView:
        kind = self._pager.screen.kind
        asleep = self._rest.asleep and not self._line.active and kind is not ScreenKind.RINGING
        title = _ASLEEP if asleep else labels.MENU if kind is ScreenKind.MENU else self._mode.title
        notice = "" if kind is ScreenKind.WAKING else self._notice
        return KeypadView(
            mode=self._name_in_use,
            labels=self._pager.labels,
            entry=self._entry(kind),
            prompt=notice or self._prompt(kind),
            call=self._line.state,
            asleep=asleep,
            secret=self._mode.secret and not self._rest.asleep and not self._line.active,
            kind=kind,
            title=TITLES[self._line.state] if self._line.active or kind is ScreenKind.RINGING else title,
            contents=self._pager.contents,
            notice=bool(notice),
            guarded=tuple(isinstance(item, Choice) and item.guarded for item in self._pager.keys),
            holdable=tuple(self._is_holdable(key, kind) for key in range(self._key_count)),
            priors=self._pager.priors,
            offers=self._mode.offers if kind is ScreenKind.KEYS else (),
            composition=self._mode.composition if kind is ScreenKind.KEYS else None,
            bell=self._bell.rings,
        )

    def _entry(self, kind: ScreenKind) -> str:
        if self._line.locks or (kind is ScreenKind.RINGING and self._line.other_side):
            return self._line.other_side
        return self._mode.entry

    def _is_holdable(self, key: int, kind: ScreenKind) -> bool:
        """Holding it means something, or a second one by mistake could do harm on the PC."""
        if self._mode.menu_by_holding and kind is ScreenKind.KEYS and key == self._key_count - 1:
            return True
        item = self._pager.keys[key]
        if not isinstance(item, Choice):
            return False
        return isinstance(item.effect, Click | HoldButton) or (item.repeat and not item.label.isdigit())

    def _prompt(self, kind: ScreenKind) -> str:
        if self._trial and kind is ScreenKind.CONFIRM and not self._overlay:
            return self._trial.ask.question
        if self._bell.rings and kind in (ScreenKind.KEYS, ScreenKind.MENU):
            return _BELL_RINGS
        if self._overlay:
            return self._overlay.prompt
        if kind in (ScreenKind.ASLEEP, ScreenKind.DARK):
            return self._rest.prompt(self._now_s)
        if kind is ScreenKind.LOCKED:
            return TITLES[CallState.DIALLING] if self._line.state is CallState.DIALLING else _LOOK_TO_UNLOCK
        return {ScreenKind.KEYS: self._mode.prompt, ScreenKind.RINGING: _ANSWER_THE_CALL}.get(kind, "")
