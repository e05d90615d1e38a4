"""The decoder's parts, each against what its formula promises."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from speller.decoding.bad_channels import BadChannelDetector
from speller.decoding.flash_gains import ALONG, KINDS, SIDES, TARGET, Exposure, FlashGains
from speller.decoding.front_end import RATE_HZ, FrontEnd
from speller.decoding.loose_channels import LooseChannelDetector
from speller.decoding.montage import MAX_CHANNELS, MAX_UNPLACED, choose_channels
from speller.decoding.noise import fit_noise, robust_scatter, sample_weights
from speller.decoding.population import Population, as_person
from speller.decoding.segment import LAGS, ORDER, Segment
from speller.decoding.segmenter import Segmenter
from speller.simulation.head import cap


def filtered(rate_hz, hz, cuts=()):
    times_s = np.arange(round(12 * rate_hz)) / rate_hz
    samples = 1000 + np.sin(2 * np.pi * hz * times_s)[:, None]
    front_end = FrontEnd(1, rate_hz)
    chunks = zip(np.split(times_s, cuts), np.split(samples, cuts), strict=True)
    parts = [front_end.push(*chunk, np.ones(1, bool)) for chunk in chunks]
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


@pytest.mark.parametrize("rate_hz", [125.0, 240.0, 2048.0])
def test_the_front_end_keeps_the_response_band_and_drops_hum(rate_hz):
    times_s, kept = filtered(rate_hz, 4)
    assert np.diff(times_s) == pytest.approx(1 / RATE_HZ)
    assert kept[40:].std() == pytest.approx(0.5**0.5, rel=0.05)
    assert np.abs(filtered(rate_hz, 50)[1][40:]).max() < 0.002


@pytest.mark.parametrize("hz", [50, 60])
def test_hum_at_the_start_is_not_taken_for_an_offset(hz):
    times_s = np.arange(256) / 256
    samples = 1000 + np.cos(2 * np.pi * hz * times_s)[:, None]
    front_end, usable = FrontEnd(1, 256.0), np.ones(1, bool)
    front_end.push(times_s[:12], samples[:12], usable)
    assert np.abs(front_end.push(times_s[12:], samples[12:], usable)[1][4:]).max() < 0.05


# The filters start from the mean of their first 47 ms, which is 11 samples here, so that hum does
# not pass for an offset. A shorter first chunk must differ. The engine cuts steps of that length
# itself, and its own test takes chunks of any size.
@given(st.sets(st.integers(11, 2800), max_size=8))
def test_the_front_end_does_not_depend_on_chunks(cuts):
    for cut, whole in zip(filtered(240.0, 4, sorted(cuts)), filtered(240.0, 4), strict=True):
        assert cut == pytest.approx(whole, abs=1e-6)


def test_the_noise_model_whitens_space_and_time_and_discounts_a_transient():
    rng = np.random.default_rng(0)
    eeg = lfilter([1], [1, -0.8, 0.2], rng.normal(size=(3000, 4)), axis=0) @ rng.normal(size=(4, 4))
    eeg[100] += 1e4
    segment = Segment(eeg[:ORDER], np.ones((ORDER, 4), bool), FlashGains(0, None, Exposure()))
    segment.extend(eeg[ORDER:], np.ones(4, bool))
    regressors = segment.regressors(np.arange(4))
    white = regressors @ fit_noise(robust_scatter(regressors)).whitener
    pairs = np.hstack([white[201:], white[200:-1]])
    assert np.cov(pairs.T) == pytest.approx(np.eye(8), abs=0.15)
    weights, _ = sample_weights(white, np.ones(len(white), bool))
    assert weights[100 - ORDER] < 1e-4 < 0.8 < np.median(weights)


def test_the_detector_finds_what_is_not_eeg_and_lets_it_back():
    rng = np.random.default_rng(0)
    samples = rng.normal(size=(64, 5))
    samples[:, 1], samples[:, 2], samples[:, 3] = 7.0, np.arange(64), np.nan
    samples[10, 4] = np.nan
    detector = BadChannelDetector(5, 256.0)
    held, usable = detector.check(samples)
    assert usable.tolist() == [True, False, False, False, True]
    assert np.isfinite(held).all() and held[10, 4] == samples[9, 4]
    later = [detector.check(rng.normal(size=(64, 5)))[1].all() for _ in range(6)]
    assert not later[0] and later[-1]


def test_the_detector_leaves_out_a_channel_that_swings_from_rail_to_rail():
    samples = np.random.default_rng(0).normal(size=(64, 2))
    samples[:, 1] = np.where(np.sin(np.arange(64) * 1.2) > 0, 32767, -32768)
    assert BadChannelDetector(2, 256.0).check(samples)[1].tolist() == [True, False]


def test_only_a_lasting_rise_of_one_channel_is_a_loose_electrode():
    rng, detector = np.random.default_rng(0), LooseChannelDetector(4)

    def after(seconds, gains):
        for _ in range(round(5 * seconds)):
            detector.update(rng.normal(size=(4, 4)) * [1e-6, 1, 1, 1e4] * gains, np.ones(4, bool))
        return detector.loose.tolist()

    assert not any(after(60, 1) + after(0.4, [1, 30, 1, 1]) + after(5, 30) + after(20, 1))
    assert after(4, [1, 1, 30, 1]) == after(300, [1, 1, 30, 1]) == [False, False, True, False]
    assert not any(after(5, 1))


def test_of_a_large_cap_the_speller_sites_are_kept():
    names = cap(64)[::-1]
    chosen = choose_channels(names, np.array([name != "Cz" for name in names]))
    assert len(chosen) == MAX_CHANNELS
    assert {"Pz", "PO7", "PO8"} <= {names[index] for index in chosen} - {"Cz"}
    assert names.index("Cz") not in chosen


def test_of_a_large_cap_without_names_more_channels_are_kept_from_all_over():
    chosen = choose_channels([f"#{number}" for number in range(64)], np.ones(64, bool))
    assert len(set(chosen)) == MAX_UNPLACED > MAX_CHANNELS
    assert (chosen[0], chosen[-1]) == (0, 63)


def raised(gains):
    return np.flatnonzero(gains > gains.min()).tolist()


def test_a_flash_reaches_the_keys_beside_it_unless_it_is_heard():
    gains = FlashGains(9, 3, Exposure()).add(0.0, [4])
    assert raised(gains[TARGET]) == [4]
    # The light is above key 7, below key 1, left of key 5 and right of key 3.
    assert [raised(side) for side in gains[SIDES]] == [[7], [1], [5], [3]]
    assert not FlashGains(9, None, Exposure()).add(0.0, [4])[1:].any()


def test_a_row_does_not_wrap_round_the_board_and_differs_from_a_column():
    column = FlashGains(9, 3, Exposure()).add(0.0, [2, 5, 8])
    assert [raised(side) for side in column[SIDES]] == [[], [], [], [1, 4, 7]]
    row = FlashGains(9, 3, Exposure()).add(0.0, [3, 4, 5])
    assert row[ALONG, 4] > row[ALONG, 0] and column[ALONG, 5] < column[ALONG, 0]


def test_a_key_that_lit_a_moment_ago_brings_less():
    gains = FlashGains(3, None, Exposure())
    gains.add(0.0, [0])
    gains.add(4.8, [1])
    rested, tired, unlit = gains.add(5.0, [0, 1])[TARGET]
    assert rested - unlit == pytest.approx(1, abs=0.01)
    assert 0.3 < tired - unlit < 0.7


def test_gains_are_centred_on_what_the_attended_keys_brought():
    gains = FlashGains(4, None, Exposure())
    assert gains.add(0.0, [0])[TARGET].mean() == pytest.approx(0)
    for flash in range(1, 99):
        gains.add(10.0 * flash, [0])
    later = FlashGains(4, None, gains.exposure(np.eye(4)[0]))
    assert later.add(0.0, [0])[TARGET, 1] == pytest.approx(-1, abs=0.02)


def test_a_flash_is_placed_among_the_samples_by_its_stamp():
    times_s, segmenter = np.arange(128) / 64, Segmenter(1, 64.0)
    segmenter.start_trial(FlashGains(2, None, Exposure()))
    segmenter.flash(0.5, [0])
    segmenter.flash(1.0, [1])
    segmenter.push(times_s, np.sin(9 * times_s)[:, None], np.ones(1, bool))
    assert segmenter.segment.places == pytest.approx((np.array([0.5, 1]) - 2 / 64) * RATE_HZ)


def test_a_response_comes_back_as_it_was_to_the_same_electrodes_and_noise():
    rng, names = np.random.default_rng(0), ("Cz", "Pz", "Oz")
    mixing, responses = rng.normal(size=(3, 6)) + 1, rng.normal(size=(KINDS, 3, LAGS))
    own = as_person(names, responses, 5, mixing @ mixing.T)
    hypotheses = Population(names, (), own).hypotheses(100 * mixing @ mixing.T)
    assert hypotheses.onsets[-1] == 5
    assert hypotheses.means[-1] == pytest.approx(10 * responses[0])
    assert hypotheses.neighbours[-1] == pytest.approx(10 * responses[1:])
