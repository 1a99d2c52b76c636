"""Channels against their formulas, and error rates against the command's."""

import json

import cvpc
import numpy as np
import pytest
from numpy.testing import assert_array_equal

CODE = "64,16,crc=8"
ONES = np.ones((1000, 64), bool)


def test_white_noise_has_the_stated_level():
    soft = cvpc.Channel(CODE, ebn0_db=3).transmit(ONES)
    mean = 4 * 0.25 * 10**0.3
    assert soft.dtype == np.float32
    assert (soft.mean(), soft.var()) == pytest.approx((mean, 2 * mean), rel=0.02)


def test_bits_are_flipped_and_erased_as_often_as_stated():
    flipped = cvpc.Channel(CODE, "bsc", probability=0.1).transmit(ONES) < 0
    erased = cvpc.Channel(CODE, "erasure", probability=0.3).transmit(ONES) == 0
    assert (flipped.mean(), erased.mean()) == pytest.approx((0.1, 0.3), abs=0.005)


def test_noise_follows_the_seed_and_not_the_calls():
    codewords = np.broadcast_to(ONES[0], (70_000, 64))
    whole = cvpc.Channel(CODE, "erasure", probability=0.5, seed=5).transmit(codewords)
    channel = cvpc.Channel(CODE, "erasure", probability=0.5, seed=5)
    assert_array_equal(
        np.vstack([channel.transmit(part) for part in np.split(codewords, 2)]), whole
    )
    other = cvpc.Channel(CODE, "erasure", probability=0.5, seed=6).transmit(ONES)
    assert (other != whole[:1000]).any()


@pytest.mark.parametrize(
    ("model", "settings", "options"),
    [
        ("awgn", {"ebn0_db": [1, 2]}, "--ebn0 1,2"),
        (
            "rayleigh",
            {"ebn0_db": [4], "modulation": "16qam", "seed": 9, "list_size": 4, "errors": 30},
            "--ebn0 4 --modulation 16qam --seed 9 --list 4 --errors 30",
        ),
        (
            "bsc",
            {"probability": [0.2], "max_frames": 1e3, "fixed_list": True, "threads": 1},
            "--probability 0.2 --max-frames 1000 --fixed-list",
        ),
    ],
)
def test_the_counts_are_the_commands(run, model, settings, options):
    printed = run(
        "cvpc", "simulate", "--json", "--code", CODE, "--channel", model, *options.split()
    )
    records = [json.loads(line) for line in printed.splitlines()]
    for name, values in vars(cvpc.simulate(CODE, model, **settings)).items():
        key = name.replace("frame_error_rate", "fer").replace("bit_error_rate", "ber")
        assert values.tolist() == pytest.approx([record[key] for record in records]), name


@pytest.mark.parametrize("shape", [(), (0,), (2, 3)])
def test_results_have_the_shape_of_the_levels(shape):
    rates = cvpc.simulate(CODE, ebn0_db=np.zeros(shape), max_frames=7)
    assert rates.frame_error_rate.shape == rates.frames.shape == shape
    assert (rates.frames == 7).all()


@pytest.mark.parametrize("function", [cvpc.Channel, cvpc.simulate])
@pytest.mark.parametrize(
    ("settings", "error", "cause"),
    [
        ({}, TypeError, "needs ebn0_db"),
        ({"model": 2.0}, TypeError, "keyword"),
        ({"model": "pink", "ebn0_db": 1}, ValueError, "awgn, rayleigh"),
        ({"model": "bsc", "ebn0_db": 1}, TypeError, "takes probability"),
        ({"model": "bsc", "probability": 0.7}, ValueError, "below 0.5"),
        ({"ebn0_db": np.nan}, ValueError, "(?i)nan"),
        ({"ebn0_db": "1"}, TypeError, "ebn0_db"),
        ({"ebn0_db": 1, "modulation": "fsk"}, ValueError, "fsk"),
        ({"ebn0_db": 1, "seed": -1}, ValueError, "seed"),
    ],
)
def test_a_bad_channel_names_its_cause(function, settings, error, cause):
    with pytest.raises(error, match=cause):
        function(CODE, **settings)


@pytest.mark.parametrize("name", ["list_size", "errors", "max_frames", "threads"])
def test_a_count_of_zero_is_refused(name):
    with pytest.raises(ValueError, match=name):
        cvpc.simulate(CODE, ebn0_db=1, **{name: 0})
