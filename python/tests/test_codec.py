"""Codes, and frames in arrays of every kind."""

import pickle
import tracemalloc

import cvpc
import numpy as np
import pytest
from numpy.testing import assert_array_equal

CODE = "128,48"
ENCODER, DECODER = cvpc.Encoder(CODE), cvpc.Decoder(CODE, 8)
BITS = np.random.default_rng(1).integers(0, 2, (4, 6, 48), np.uint8)
CODEWORDS = ENCODER.encode(BITS)
# Whole numbers, which every signed type holds exactly, in so much noise that some frames fail.
SOFT = (20 * (2.0 * CODEWORDS - 1 + np.random.default_rng(2).normal(size=CODEWORDS.shape))).round()
DECODED = DECODER.decode(SOFT.astype(np.float32))


def digits(text):
    return [int(digit) for digit in text]


def layouts(array):
    yield np.asfortranarray(array)
    yield np.repeat(array, 2, axis=-1)[..., ::2]
    yield np.repeat(array, 2, axis=0)[::2]
    yield array[::-1, ::-1, ::-1].copy()[::-1, ::-1, ::-1]
    yield array.astype(array.dtype.newbyteorder())
    yield np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)
    yield array.tolist()


def test_the_transform_has_its_known_answers(vectors):
    for case in vectors("transform.jsonl"):
        text = f'format = 1\nfamily = "cvpc"\nn = {len(case["u"])}\ncrc = "none"\nfrozen = []\n'
        encoder = cvpc.Encoder(cvpc.Code.from_toml(text))
        assert encoder.encode(digits(case["u"])).tolist() == digits(case["c"])


def test_list_decoding_has_its_known_answers(vectors):
    for case in vectors("list-decoding.jsonl"):
        code = cvpc.Code.from_toml(case["code_file"])
        for list_size, decoded in case["decoded"].items():
            # The answers are those of exact arithmetic, and list 1 rounds coarsely from N = 64.
            if list_size != "1" or code.length < 64:
                got = cvpc.Decoder(code, int(list_size)).decode(case["soft"])
                assert got.tolist() == digits(decoded)


def test_a_code_is_a_value(tmp_path):
    code = cvpc.Code("1000,250,crc=11,interleave=yes")
    assert (code.length, code.payload_bits, code.crc_bits, code.rate) == (1000, 250, 11, 0.25)
    assert repr(code) == "Code('1000,250,crc=11,interleave=yes')"
    path = tmp_path / "code.toml"
    path.write_text(code.to_toml())
    from_file = cvpc.Code(path)
    path.unlink()
    assert {code, from_file, pickle.loads(pickle.dumps(from_file))} == {code}
    assert code != cvpc.Code("1000,250,crc=11")


def test_pickles_keep_the_settings():
    decoder = cvpc.Decoder(CODE, 4, fixed_list=True, polarity="inverted")
    encoder, copy = pickle.loads(pickle.dumps((ENCODER, decoder)))
    assert repr(copy) == "Decoder(Code('128,48'), 4, fixed_list=True, polarity='inverted')"
    bits, reports = copy.decode_with_reports(0.5 - encoder.encode(BITS))
    assert_array_equal(bits, BITS)
    assert (reports.list_size == 4).all() and reports.inverted.all()


@pytest.mark.parametrize("leading", [(), (1,), (0,), (3, 0, 2), (2, 1, 3, 2)])
def test_leading_dimensions_are_kept(leading):
    bits = np.random.default_rng(3).integers(0, 2, (*leading, 48))
    codewords = ENCODER.encode(bits)
    assert (codewords.shape, codewords.dtype) == ((*leading, 128), np.uint8)
    decoded, reports = DECODER.decode_with_reports(codewords - 0.5)
    assert (decoded.shape, decoded.dtype) == (bits.shape, np.uint8)
    assert_array_equal(decoded, bits)
    assert reports.passed.shape == reports.corrected.shape == leading


@pytest.mark.parametrize("dtype", "?bBhHiIqQefdg")
def test_any_real_type_and_layout(dtype):
    for bits in layouts(BITS.astype(dtype)):
        assert_array_equal(ENCODER.encode(bits), CODEWORDS)
    if np.dtype(dtype).kind in "bu":
        assert_array_equal(DECODER.decode(CODEWORDS.astype(dtype)), BITS)
    else:
        for soft in layouts(SOFT.astype(dtype)):
            assert_array_equal(DECODER.decode(soft), DECODED)


def test_unsigned_soft_values_are_centred():
    assert_array_equal(DECODER.decode((SOFT + 128).astype(np.uint8)), DECODER.decode(SOFT + 0.5))


def test_doubles_at_any_scale():
    scales = 2.0 ** np.array([-1000, -140, 0, 30, 125, 1000])[:, np.newaxis]
    assert_array_equal(DECODER.decode(SOFT * scales), DECODED)
    soft = CODEWORDS - 0.5
    soft[..., :5] *= [1e300, 1e-300, np.inf, np.nan, 0]
    soft[0, 0] = 0
    bits, reports = DECODER.decode_with_reports(soft)
    assert np.flatnonzero(reports.failed).tolist() == [0]
    assert_array_equal(bits[reports.passed], BITS[reports.passed])


def test_reports_tell_how_each_frame_fared():
    bits, reports = DECODER.decode_with_reports(SOFT)
    assert_array_equal(bits, DECODED)
    is_right = (bits == BITS).all(axis=-1)
    assert is_right.any() and not is_right.all()
    assert_array_equal(reports.passed, is_right)
    assert_array_equal(reports.failed, ~is_right)
    wrong_signs = (SOFT * (CODEWORDS - 0.5) < 0).sum(axis=-1)
    assert_array_equal(reports.corrected[is_right], wrong_signs[is_right])
    assert (reports.list_size[~is_right] == 8).all()

    signs = np.array([1, -1, -1, 1, 1, -1])[:, np.newaxis]
    _, reports = cvpc.Decoder(CODE, polarity="auto").decode_with_reports(
        (CODEWORDS[0] - 0.5) * signs
    )
    assert_array_equal(reports.inverted, signs[:, 0] < 0)

    _, reports = cvpc.Decoder("128,48,crc=none").decode_with_reports(SOFT)
    assert not reports.passed.any() and not reports.failed.any()


def test_a_long_batch_is_whole_and_not_copied():
    bits = np.random.default_rng(4).integers(0, 2, (2, 20_001, 48), np.uint8)
    soft = ENCODER.encode(bits).astype(np.float32) - 0.5
    soft.flags.writeable = False
    tracemalloc.start()
    decoded = DECODER.decode(soft)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert_array_equal(decoded, bits)
    assert decoded.nbytes <= peak < 1.1 * decoded.nbytes
    assert DECODER.decode_with_reports(soft)[1].passed.all()


@pytest.mark.parametrize("value", [2, -1, 256, 0.5, np.nan, np.uint8(2)])
def test_only_bits_are_encoded(value):
    bits = np.zeros((3, 48), type(value))
    bits[2, 47] = value
    with pytest.raises(ValueError, match=f"only 0 and 1, not {value}"):
        ENCODER.encode(bits)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: cvpc.Code("64,100"), ValueError, "payload size 100"),
        (lambda: cvpc.Code("missing.toml"), ValueError, "missing.toml"),
        (lambda: cvpc.Code.from_toml("n = ["), ValueError, "code file"),
        (lambda: cvpc.Encoder(1024), TypeError, "a name such as"),
        (lambda: cvpc.Decoder(CODE, -1), ValueError, "list_size must be from 1 to 1024"),
        (lambda: cvpc.Decoder(CODE, 2**70), ValueError, "list_size must be from 1 to 1024"),
        (lambda: cvpc.Decoder(CODE, 2.5), ValueError, "whole number"),
        (lambda: cvpc.Decoder(CODE, "8"), TypeError, "list_size"),
        (lambda: cvpc.Decoder(CODE, fixed_list="no"), TypeError, "fixed_list"),
        (lambda: cvpc.Decoder(CODE, polarity="up"), ValueError, "normal, inverted, auto"),
        (lambda: cvpc.Decoder(CODE + ",crc=none", polarity="auto"), ValueError, "CRC"),
        (lambda: ENCODER.encode(b"hello!"), TypeError, "unpackbits"),
        (lambda: ENCODER.encode(1), ValueError, r"\(\.\.\., 48\), not \(\)"),
        (lambda: ENCODER.encode([[0] * 48, [0]]), ValueError, "rectangular"),
        (lambda: DECODER.decode(np.zeros(256)), ValueError, r"reshape\(-1, 128\)"),
        (lambda: DECODER.decode(np.zeros((128, 2))), ValueError, r"not \(128, 2\)"),
        (lambda: DECODER.decode(np.zeros(128, complex)), TypeError, "real, not complex128"),
        (lambda: DECODER.decode(["1"] * 128), TypeError, "numbers"),
        (lambda: DECODER.decode(None), TypeError, "NoneType"),
    ],
)
def test_bad_input_names_its_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
