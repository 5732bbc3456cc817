"""Decoder objects: which of them share counts, and what they may answer."""

import dataclasses
import functools
import threading

import numpy as np
import pymatching
import pytest
import sinter

from floquet_fermi import Circuit
from floquet_fermi.sampling.runner import collect
from floquet_fermi.sampling.settings import settings_of
from floquet_fermi.sampling.store import read_results
from tests.sampling.sampling_cases import Constant, literal_task


def closure(k):
    return lambda: k


def with_class_attribute(k):
    return type("Decoder", (Constant,), {"beam": k})()


def with_captured_method(k):
    class Decoder(Constant):
        def beam(self):
            return k

    return Decoder()


def with_a_global(k):
    return type(closure)((lambda: [BEAM for _ in "x"]).__code__, {"BEAM": k, "__name__": "__main__"})  # noqa: F821


def nested(k):
    return functools.reduce(lambda inner, _: [inner], range(40), k)


def circular(k):
    loop = [k]
    loop.append(loop)
    return loop


def densely_linked(k):
    nodes = [[k] for _ in range(30)]
    for node in nodes:
        node.extend(nodes)
    return nodes


@dataclasses.dataclass(slots=True)
class Slotted:
    beam: int


HOLDERS = {
    "closure": closure,
    "default argument": lambda k: lambda beam=k: beam,
    "code": lambda k: [lambda x: x + 1, lambda x: x - 1][k],
    "global": with_a_global,
    "partial": lambda k: functools.partial(closure, k=k),
    "bound method": lambda k: Constant(k).compile_decoder_for_dem,
    "cached function": lambda k: functools.cache(closure(k)),
    "one entry of a large array": lambda k: np.arange(5000) == 2500 + k,
    "shape of an array": lambda k: np.zeros((2 + k, 3 - k)),
    "ufunc": lambda k: [np.add, np.subtract][k],
    "class attribute": with_class_attribute,
    "method": with_captured_method,
    "slots": Slotted,
    "deep list": nested,
    "circular list": circular,
    "dense graph": densely_linked,
    "beside a lock": lambda k: (threading.Lock(), k),
    "sinter's": lambda k: sinter.BUILT_IN_DECODERS[["pymatching", "pymatching-correlated"][k]],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("holder", HOLDERS)
def test_a_setting_parts_decoders_wherever_it_is_held(holder):
    first, again, other = (settings_of(Constant(HOLDERS[holder](k))) for k in (0, 0, 1))
    assert first == again != other


@pytest.mark.parametrize("holder", ["class attribute", "method", "slots", "sinter's"])
def test_a_setting_of_the_decoder_itself_parts_it(holder):
    first, again, other = (settings_of(HOLDERS[holder](k)) for k in (0, 0, 1))
    assert first == again != other


def test_a_decoder_that_hides_its_settings_shares_counts_with_no_other():
    first, second = Constant(pymatching.Matching([[1, 1]])), Constant(pymatching.Matching([[1, 0]]))
    with pytest.warns(UserWarning, match="__getstate__"):
        assert settings_of(first) == settings_of(first) != settings_of(second)


def test_a_cached_property_is_no_setting():
    decoder = Constant(Circuit.parse("M 0"))
    before = settings_of(decoder)
    assert decoder.prediction.num_results == 1
    assert settings_of(decoder) == before


class Learning(Constant):
    models = []  # noqa: RUF012

    def __init__(self):
        super().__init__()
        self.uses = 0

    def compile_decoder_for_dem(self, *, dem):
        self.uses += 1
        self.cache = str(dem)
        self.models.append(dem)
        return self


def run(decoder, folder, shots, model="error(0.3) D0 L0", **options):
    task = literal_task(model, decoder="mine", custom_decoder=decoder)
    return collect([task], folder=folder, max_shots=shots, seed=0, workers=1, **options)[0]


def test_state_resumes_but_a_setting_changed_by_hand_starts_anew(tmp_path):
    decoder = Learning()
    for shots in (10, 20, 30):
        run(decoder, tmp_path, shots)
    decoder.prediction = 1
    run(decoder, tmp_path, 5)
    decoder.prediction = 0
    run(decoder, tmp_path, 40)
    run(Learning(), tmp_path, 50)
    stats = read_results(tmp_path)
    assert decoder.uses == 5
    assert [stat.shots for stat in stats] == [50, 5]
    assert stats[0].json_metadata != stats[1].json_metadata


class Wary(Constant):
    """Predicts no flip, and discards a shot in which a detector fired."""

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.column_stack([0 * bit_packed_detection_event_data, bit_packed_detection_event_data])


def test_discarded_shots_are_stored_and_are_never_errors(tmp_path):
    stat = run(Wary(), tmp_path, 10_000, model="error(0.3) D0 L0\nerror(0.1) L0")
    assert stat.discards / stat.shots == pytest.approx(0.3, abs=0.02)
    assert stat.errors / stat.shots == pytest.approx(0.7 * 0.1, abs=0.01)
    (stored,) = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert (stored.shots, stored.errors, stored.discards) == (10_000, stat.errors, stat.discards)
