from dataclasses import replace

import numpy as np
import pytest

from flickerpad.calibrate import judging
from flickerpad.calibrate.bipolar import rank_pairs, unmix
from flickerpad.calibrate.candidate import CalibrationRequest, Candidate
from flickerpad.calibrate.fitting import fit_candidate
from flickerpad.calibrate.harmonics import HarmonicCoefficients, measure_harmonics
from flickerpad.calibrate.judging import calibrate
from flickerpad.calibrate.saving import build_profile
from flickerpad.calibrate.summary import verdict
from flickerpad.calibrate.threshold import fit_threshold, tail_level
from flickerpad.calibrate.trials import cross_validation, prepare
from flickerpad.decode.settings import DecoderSettings
from flickerpad.eeg.recording import Recording
from flickerpad.eeg.source import Annotation, StreamInfo
from flickerpad.errors import FlickerpadError
from flickerpad.evaluate.runs import label_run, open_run
from flickerpad.evaluate.selfpaced import self_paced
from flickerpad.stimulus.presets import PRESETS, build_layout
from flickerpad.stimulus.settings import LightSettings
from tests.support import shared

RATE_HZ = 128
LIT_HZ = (13.0, 17.0, 21.0)
TWELVE_HZ = tuple(map(float, range(12, 24)))


def asking(keys_hz=LIT_HZ, name="cca", **options):
    return CalibrationRequest(build_layout(LightSettings(frequencies=keys_hz)), DecoderSettings(name=name), **options)


def made_up(gains, labels=(None,) * 5 + LIT_HZ * 4, common=0.0, seed=0, harmonic=1):
    """White noise, and in each trial of 5 s a sine on each channel, times its gain. `common` is noise shared by all."""
    random, length = np.random.default_rng(seed), 5 * RATE_HZ
    samples = random.normal(size=(len(gains), length * len(labels))) + common * random.normal(size=length * len(labels))
    for at, label_hz in enumerate(labels):
        wave = np.sin(2 * np.pi * harmonic * (label_hz or 0) * np.arange(length) / RATE_HZ)
        samples[:, at * length : (at + 1) * length] += np.outer(gains, wave)
    marks = tuple(Annotation(5.0 * at, 5, f"{hz} Hz" if hz else "rest") for at, hz in enumerate(labels))
    info = StreamInfo(RATE_HZ, tuple("ABCDEFGH"[: len(gains)]))
    return label_run("made up", Recording(info, samples.shape[1], lambda a, b: samples[:, a:b].copy(), marks))


def lines_of(run):
    return measure_harmonics([run], LIT_HZ, DecoderSettings())


def kalunga(name):
    return open_run(shared(f"data/recordings/kalunga-led/{name}.edf"))


def test_channels_that_hold_only_noise_are_dropped():
    assert lines_of(made_up([0, 0.3, 0, 0.3, 0.3, 0])).best_channels() == [1, 3, 4]


def test_a_channel_that_hears_only_the_shared_noise_is_kept():
    assert 3 in lines_of(made_up([0.3, 0.3, 0.3, 0], common=3)).best_channels()


def test_ica_unmixes_sources_even_with_a_copied_channel():
    random = np.random.default_rng(0)
    sources = random.laplace(size=(3, 5000))
    mixing = random.normal(size=(3, 3))[[0, 1, 2, 2]]
    recovered = np.abs(unmix(mixing @ sources) @ mixing)
    assert recovered.shape == (3, 3)
    assert (recovered.max(axis=1) / recovered.sum(axis=1)).min() > 0.9


def test_the_best_pair_differs_in_the_response_and_shares_the_noise():
    run = made_up([0.5, 0.8, 0.5, 0], common=4)
    assert rank_pairs([run], lines_of(run))[0] == "B-D"


def test_the_harmonic_weights_follow_the_response_and_all_keys_share_the_fit():
    fitted = fit_candidate(prepare([made_up([0.5, 0.5, 0], harmonic=2)], LIT_HZ), asking(TWELVE_HZ, "whitened"))
    first, second, _ = fitted.decoder.weights
    assert second > 4 * first > 0
    assert fitted.keys_hz == TWELVE_HZ
    assert np.diag(fitted.learnt["pattern"]["scatter"]).argmin() == 2


def test_usual_harmonics_keep_the_usual_weights(monkeypatch):
    monkeypatch.setattr(HarmonicCoefficients, "harmonic_excess", lambda _: np.array([6.0, 3.0, 1.0]))
    run = made_up([0.5, 0.5], LIT_HZ * 3)
    assert fit_candidate([run], asking(name="whitened")).decoder.weights is None


def test_a_tail_from_few_peaks_is_passed_as_often_as_asked():
    levels = [tail_level(peaks, 0.005) for peaks in np.random.default_rng(0).exponential(size=(2000, 25))]
    assert np.exp(-np.array(levels)).mean() == pytest.approx(0.005, rel=0.2)


def test_rest_moves_the_default_threshold_only_so_far_and_a_glance_at_a_key_does_not_spoil_it():
    candidate = Candidate(asking().layout, ("A", "B"), DecoderSettings())
    calm = made_up([1, 1], (None,) * 12)
    glancing = replace(made_up([1, 1], (None,) * 6 + (17.0,) + (None,) * 5), trials=calm.trials)
    quick, usual, careful = (candidate.setting(pace=pace).threshold(calm) for pace in ("quick", "balanced", "careful"))
    assert quick <= fit_threshold(candidate, [calm], 0.5) < usual
    assert fit_threshold(candidate, [calm], 0.2) == pytest.approx(usual, abs=0.3)
    assert usual + 0.3 < fit_threshold(candidate, [glancing], 0.2) < careful
    assert fit_threshold(candidate, [calm], 0.002) > usual


@pytest.mark.parametrize("scale", [None, 2])
def test_the_tail_gives_the_level_of_rare_peaks(scale):
    peaks = 3 + 2 * np.random.default_rng(0).exponential(size=4000)
    assert tail_level(peaks, 1e-4, scale) == pytest.approx(3 + 2 * np.log(1e4), rel=0.05)


def test_the_threshold_gives_about_the_chosen_rate_on_other_rest():
    candidate = Candidate(asking().layout, ("A", "B", "C"), DecoderSettings(name="cca", window_s=1.0))
    fitted_to, other = (made_up([0, 0, 0], (None,) * count, seed=count) for count in (24, 120))
    thresholds = [fit_threshold(candidate, [fitted_to], rate) for rate in (0.2, 2.0)]
    rates = [
        self_paced(other, LIT_HZ, candidate.setting(threshold=each).decoder).false_per_minute for each in thresholds
    ]
    assert rates[0] < 0.5
    assert 0.7 < rates[1] < 4


@pytest.mark.parametrize("labels", [(None,) * 5 + LIT_HZ * 4, (None, None, *PRESETS["default"].frequencies_hz)])
def test_each_trial_is_held_out_once_and_never_fitted_to_then(labels):
    runs = prepare([made_up([1], labels)], [label for label in labels if label])
    folds = cross_validation(runs)
    held = [trial for fold in folds for _, trials in fold.held_out for trial in trials]
    assert sorted(held, key=lambda trial: trial.onset_s) == list(runs[0].trials)
    for fold in folds:
        assert set(fold.training[0].trials) == set(runs[0].trials) - set(fold.held_out[0][1])


def test_noise_is_no_response():
    calibration = calibrate([made_up([0, 0])], asking())
    assert calibration.chosen is None
    assert build_profile(calibration, "nobody") is None
    assert verdict(calibration).startswith("No response")


def test_real_trials_with_shuffled_labels_are_no_response():
    run = kalunga("person03-run1")
    gazing = [trial for trial in run.trials if trial.frequency_hz]
    labels = np.random.default_rng(0).permutation([trial.frequency_hz for trial in gazing])
    shuffled = tuple(replace(trial, frequency_hz=float(label)) for trial, label in zip(gazing, labels, strict=True))
    assert lines_of(replace(run, trials=tuple(gazing))).chance() < 0.001
    assert lines_of(replace(run, trials=shuffled)).chance() > 0.05


def test_a_fit_that_is_worse_leaves_the_default(monkeypatch):
    fit = judging.fit_candidate
    monkeypatch.setattr(judging, "fit_candidate", lambda *given: replace(fit(*given), channels=("C",)))
    calibration = calibrate([made_up([1, 1, 0])], asking())
    assert not calibration.fit_won
    assert "keeps the default" in verdict(calibration)
    assert [fit.channels for fit in build_profile(calibration, "anna").fits] == [("A", "B", "C")]


def test_a_trained_decoder_that_loses_can_still_be_asked_for(monkeypatch):
    monkeypatch.setattr(judging, "_beats", lambda *_: False)
    profile = build_profile(calibrate([made_up([1, 1])], asking(name="trca")), "anna")
    assert profile.fit_for(None).decoder["name"] == "whitened"
    assert profile.fit_for("trca").learnt["templates"] is None


def test_with_no_rest_it_says_that_false_presses_are_unknown():
    calibration = calibrate([made_up([1, 1], LIT_HZ * 3)], asking())
    assert calibration.chosen.candidate.decoder.threshold is None
    assert "too little rest" in calibration.warnings[0]


def test_it_warns_of_more_false_presses_than_were_asked_for():
    rest = made_up([1, 1], (None,) * 4 + LIT_HZ * 3)
    glancing = replace(made_up([1, 1], (13.0, 17.0, 21.0, 17.0) + LIT_HZ * 3), trials=rest.trials)
    assert "more than was asked for" in " ".join(calibrate([glancing], asking(name="accumulate")).warnings)


def test_qratio_gains_clearly_on_a_later_run_with_no_more_false_presses():
    calibration, later = calibrate([kalunga("person01-run1")], asking(TWELVE_HZ, "qratio")), kalunga("person01-run2")
    default, fitted = calibration.contenders[0].candidate, calibration.chosen.candidate
    assert fitted.keys_hz == TWELVE_HZ
    without = self_paced(later, TWELVE_HZ, default.decoder)
    stricter = (fitted.setting(threshold=factor * fitted.decoder.threshold) for factor in (1, 1.15, 1.3, 1.5))
    figures = (self_paced(each.view(later), TWELVE_HZ, each.decoder) for each in stricter)
    matched = next(each for each in figures if each.false_presses <= without.false_presses)
    assert matched.hit_share > without.hit_share + 0.25


@pytest.mark.parametrize(
    ("runs", "request_", "words"),
    [
        ([made_up([1], LIT_HZ * 2)], asking(), "too few trials"),
        ([made_up([1], (13.0,) * 9)], asking(), "nothing to compare"),
        ([made_up([1])], asking((30.0, 31.0)), "no trial is at one of the keys"),
        ([made_up([1]), made_up([1, 1])], asking(), "differ in channels"),
        ([made_up([1])], asking((*LIT_HZ, 25.0), "trca"), "the key at 25 Hz has 0"),
        ([made_up([1], LIT_HZ * 2 + (13.0,) * 4)], asking(name="csp"), "held out"),
    ],
)
def test_what_cannot_be_fitted_is_refused(runs, request_, words):
    with pytest.raises(FlickerpadError, match=words):
        calibrate(runs, request_)


def test_flat_channels_are_refused():
    run = made_up([1, 1])
    flat = replace(run, recording=replace(run.recording, read=lambda start, stop: np.ones((2, stop - start))))
    with pytest.raises(FlickerpadError, match="flat"):
        calibrate([flat], asking())


def test_the_labels_of_a_recording_choose_the_keys_only_if_the_settings_do_not_hold_them():
    pad = CalibrationRequest(PRESETS["default"])
    assert pad.for_labels([14.0, 17.0]) == pad
    assert pad.for_labels(LIT_HZ).layout.frequencies_hz == LIT_HZ
    assert replace(pad, protocol="scan").for_labels(range(6, 20)).moves_keys
