"""Every tuned constant of `whitened`, as one value. docs/decoders.md gives the equations that they enter."""

from collections.abc import Mapping
from typing import Annotated

import msgspec
from msgspec import Meta

from flickerpad.errors import FlickerpadError, unknown_name

Positive = Annotated[float, Meta(ge=1e-9, le=1e9)]
Amount = Annotated[float, Meta(ge=0, le=1e9)]
Share = Annotated[float, Meta(ge=0, le=1)]
Chance = Annotated[float, Meta(ge=1e-9, le=0.45)]  # at each step; no state has more than two ways out


class WhitenedParameters(msgspec.Struct, frozen=True, kw_only=True):
    """Powers are in units of one whitened channel's noise in one step, and evidence in nats."""

    # The response that is expected before any has been seen
    strength: Positive = 7.5  # power over noise in a second of gaze, summed over the harmonics and 8 channels
    full_strength_hz: Positive = 15.0  # below this the EEG's own noise rises faster than the response
    scalp_share: Share = 0.5  # is expected over the visual cortex, if the channels' sites are known; the rest anywhere
    clock_doubt: Share = 1.0  # scales the prior of large clock errors...
    timed_clock_doubt: Share = 0.2  # ...and so does this, where the lights' timing is known
    faint_harmonic_most: Positive = 3.0  # alone, a faint harmonic is more likely interference
    overtone_cost: Amount = 1.0  # a second, for a key to win against the key at its harmonic

    # The usual noise
    noise_memory_s: Annotated[float, Meta(ge=8, le=1e9)] = 30.0
    noise_width: Annotated[float, Meta(ge=0.05, le=1)] = 0.1  # the deviation of its kernel, as a share of frequency
    noise_hole: Annotated[float, Meta(ge=0, le=0.05)] = 0.022  # half the width left out for the response, likewise
    response_width_hz: Amount = 1.0  # left out on each side while a key is looked at, since a short response is wide
    loudest_piece: Positive = 3.0  # in typical powers; a louder eighth of a second is faded out of the estimate

    # Rhythms and interference
    rhythm_weight: Amount = 1.0  # up to twice this with trust in phase, since few gazes are then taken for rhythms
    rhythm_width_hz: Annotated[float, Meta(ge=0.25, le=10)] = 0.6
    rhythm_margin: Amount = 0.75  # how far past chance a direction's power must be; 1 is the Marchenko-Pastur edge
    longest_burst_s: Amount = 1.75  # a shorter gaze is learnt as a rhythm...
    longest_spindle_s: Amount = 3.5  # ...or shorter than this, among the spindles of light sleep...
    confirming_support: Amount = 3.5  # ...unless phase or a second harmonic adds this much evidence
    interference_weight: Amount = 12.0  # a steady tone adds up over steps as a response does, so it counts for more
    interference_margin: Amount = 1.5

    # The noise of the moment
    moment_share: Annotated[float, Meta(ge=1e-9, le=0.9)] = 0.2
    moment_kept: Annotated[float, Meta(ge=0, le=0.99)] = 0.4  # from one step to the next
    moment_rise: Positive = 1.5  # a moment that is this much noisier on all channels counts for less as a whole

    # Limits on one step's power
    limit: Amount = 0.015  # above about 1 / 6 of its inverse, errors in the noise would decide between near keys
    free_in_use: Amount = 3.0  # while the person presses keys, the limit spares this much power above the noise
    rhythm_limit: Amount = 0.095  # a burst can be as strong as any response, so on a rhythm only lasting may count
    rhythm_doubt: Amount = 0.6  # the exponent of the cost of standing on its peak
    full_rhythm: Positive = 0.25  # a rhythm with this share of the usual noise's power is doubted as alpha always is
    stray_cost: Amount = 0.12  # a response stays near its running mean; a rhythm that swells or glides does not
    ease_in_use: Share = 0.8  # of these costs is dropped while the person presses keys; all, with phase

    # Learning the spatial pattern and the clock error
    pattern_prior_s: Positive = 1.0  # after this much clear response the pattern counts for half
    pattern_delay_s: Annotated[int, Meta(ge=0, le=600)] = 3  # or a chance peak would teach what then confirms it

    # Learning the phase-locked response
    locked_trust_most: Annotated[float, Meta(ge=0, le=0.999)] = 0.97  # 0 leaves phase unused
    locked_first_odds: Annotated[float, Meta(ge=-5, le=5)] = 0.0  # that the timing is true, before any gaze shows it
    locked_teaching_odds: Amount = 2.5  # only a gaze this likely teaches the template
    locked_mature_gazes: Positive = 6.0  # before so many, the template may be of noise, and hardly counts out of rest
    locked_share: Annotated[float, Meta(ge=0.01, le=0.99)] = 0.85  # of a response's power; the rest differs by gaze
    locked_length_hz: Positive = 7.0  # keys this near in frequency have like responses
    locked_shrinkage: Amount = 1.3  # how much of what chance alone would give is taken off each axis
    locked_sharing: Share = 0.9  # how far the harmonics are taken to come from one place on the head
    locked_prior_gazes: Positive = 0.5  # what the usual strength is worth
    locked_gain: Positive = 1.06  # whitening leaves a margin for rhythms, which phase makes needless
    locked_kept: Share = 0.98  # of the earlier gazes, at each gaze whose phase was foretold...
    locked_kept_on_miss: Share = 0.8  # ...and at each whose phase was not

    # How the gaze moves
    move_chance: Chance = 0.02  # from a key
    change_chance: Chance = 0.02  # that the response changes its phase or strength while the gaze stays
    locked_steadiness: Annotated[float, Meta(ge=0, le=0.99)] = 0.7  # both are less by this share of the trust in phase
    seek_chance: Chance = 0.22  # of landing on a key, just after leaving one
    reaction_s: Amount = 0.5  # after a press that restarts the lights, no new gaze can show yet
    give_up_chance: Chance = 0.15  # of pausing instead
    return_chance: Chance = 0.03  # from a pause to a key
    rest_chance: Chance = 0.015  # from a pause to rest
    wake_chance: Chance = 1.6e-3  # from rest to a key, with 8 channels; fewer channels hold fewer rhythms
    lone_harmonic_discount: Share = 0.5  # out of rest, this share of one harmonic's evidence is not believed...
    lone_harmonic_free: Amount = 6.0  # ...beyond this much
    prior_ratio_most: Annotated[float, Meta(ge=1, le=100)] = 4.0  # how far a prior may move a key's chance, either way

    # Pressing
    proof: Positive = 10.0  # the discounted evidence that a guarded key needs
    again_odds: Amount = 2.0  # more for the last key, since a light that the eyes have just left still shows
    unusual_odds: Amount = 2.0  # more for a press with no support, from a person whose presses all have some
    alpha_odds: Amount = 2.5  # more for a key on the alpha peak, unless phase or a second harmonic speaks for it
    telling_turns: Amount = 0.3  # a response must last until the next key would be this far out of phase with it
    repeat_share: Amount = 0.9  # a repeat needs fresh evidence at this share of the gaze's own rate
    release_evidence: Positive = 8.0  # a gaze is gone when it has failed to give this much


def read_parameters(changes: Mapping[str, float] | None) -> WhitenedParameters:
    """The defaults with `changes`, as the setting `decoder.parameters` gives them."""
    for name in (changes or {}).keys() - set(WhitenedParameters.__struct_fields__):
        raise unknown_name("parameter of whitened", name, WhitenedParameters.__struct_fields__)
    try:
        return msgspec.convert(dict(changes or {}), WhitenedParameters, strict=False)
    except msgspec.ValidationError as error:
        raise FlickerpadError(f"a parameter of whitened is wrong: {error}", "correct it, or leave it out") from error
