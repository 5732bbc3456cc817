import pytest
import stim

from floquet_fermi import Experiment, InputError, Noise, derive, run_memory
from floquet_fermi.circuit.noise import NOISE_MODELS
from floquet_fermi.error_models.decoding import setup
from floquet_fermi.experiments.experiment import error_model_of
from tests.oracles import assert_same_model, fault_weights


def memory(size, *, lattice="square-octagon", direction="x+y", p=0.001, noise="uniform", **options):
    options = {"periods": 2, "encoding": "local", "qubit_noise": True, **options}
    return Experiment(derive(lattice, direction, size=size), noise=Noise(noise, p=p), **options)


def has_error_of(faults, weight):
    """Whether so few faults make an undetected logical error, by trying all that are connected."""
    touching = {}
    for fault in faults:
        for target in fault:
            touching.setdefault(target, []).append(fault)
    states = {fault for fault in faults if any(target[0] == "L" for target in fault)}
    for left in reversed(range(weight)):
        lit = {state: sorted(target for target in state if target[0] == "D") for state in states}
        if any(state and not detectors for state, detectors in lit.items()):
            return True
        states = {state ^ f for state, own in lit.items() if own and left for f in touching[own[0]]}
    return False


@pytest.mark.parametrize(
    ("size", "options"),
    [
        ((2, 2), {"basis": "x", "compiled": True, "periods": 1}),
        ((3, 3), {"basis": "z"}),
        ((3, 3), {"basis": "x", "periods": 1}),
        ((2, 4), {"basis": "z", "direction": "z", "compiled": True}),
        ((6, 6), {"basis": "z", "direction": "z", "noise": "code-capacity", "periods": 1}),
    ],
)
def test_exhaustive_search_agrees_with_the_distance(size, options):
    experiment = memory(size, **options)
    distance = experiment.distance()
    assert distance.is_exact
    assert distance.lower <= (2 if experiment.compiled else 6), "the search below would take minutes"
    faults = list(fault_weights(experiment.to_stim().detector_error_model()))
    assert has_error_of(faults, distance.lower)
    assert not has_error_of(faults, distance.lower - 1)


def test_the_distance_is_that_of_the_qubits_and_not_of_the_modes():
    """One fermionic fault flips all four parities of a measurement, and no error on one qubit does."""
    qubits = memory((6, 6), direction="z")
    modes = Experiment(qubits.schedule, periods=2, encoding="local")
    assert (str(modes.distance()), str(qubits.distance())) == ("3 (exact)", "6 (exact)")


def test_the_compiled_toric_code_keeps_the_length_of_its_torus():
    experiment = memory((5, 5), lattice="toric", direction="z", encoding="jw", compiled=True, noise="sd6")
    assert str(experiment.distance()) == "5 (exact)"
    assert len(experiment.to_stim().shortest_graphlike_error()) == 5


def test_a_long_memory_has_the_distance_of_a_short_one():
    assert memory((3, 3), periods=10**6).distance().lower == 3


def test_qubit_noise_strikes_each_qubit_once_for_each_operation_or_idle_layer():
    rates = {"measure": 0.01, "gate": 0.02, "idle": 0.03, "flip": 0.04, "prepare": 0.05, "readout": 0.06}
    schedule = derive("square-octagon", "x+y", size=(4, 4))
    noise = Noise(p=0, rates=rates)
    circuit = Experiment(schedule, periods=1, noise=noise, encoding="local", qubit_noise=True).to_stim()
    start, *layers, end = map(stim.Circuit, str(circuit).split("TICK"))
    everyone = list(range(circuit.num_qubits))

    def struck(layer, name, rate):
        own = (op for op in layer if op.name == name and op.gate_args_copy() == [rate])
        return sorted(target.value for op in own for target in op.targets_copy() if not target.is_combiner)

    assert struck(start, "X_ERROR", 0.05) == struck(end, "M", 0.06) == everyone
    assert len(layers) == schedule.num_layers + 1
    for layer in layers:
        gates = {
            t.value
            for op in layer.without_noise()
            if stim.gate_data(op.name).is_unitary
            for t in op.targets_copy()
            if not t.is_combiner
        }
        measured = struck(layer, "MPP", 0.04)
        assert struck(layer, "DEPOLARIZE1", 0.01) == measured
        assert set(struck(layer, "DEPOLARIZE1", 0.02)) == gates
        assert struck(layer, "DEPOLARIZE1", 0.03) == sorted(set(everyone) - gates - set(measured))


@pytest.mark.parametrize("name", [name for name in NOISE_MODELS if name != "em3"])
def test_every_model_has_a_size_and_a_default_number_of_periods(name):
    noise = Noise(name, p=0.001)
    experiment = Experiment(derive("toric", "z", distance=3, noise=noise), noise=noise, compiled=True)
    assert experiment.is_qubit_level
    assert (experiment.periods == 1) == (name == "code-capacity")
    assert experiment.error_model().num_errors


def test_the_default_decoder_handles_the_faults_of_the_circuit():
    toric = memory((3, 3), lattice="toric", direction="z", compiled=True)
    for experiment, expected in [
        (toric, "pymatching-correlated"),
        (memory((4, 4), periods=1), "pymatching-correlated"),
        (memory((2, 2), basis="x", compiled=True, periods=1), "tesseract"),
    ]:
        chosen = setup(error_model_of(experiment), None)
        assert chosen.decoder == expected
        stims_model = experiment.to_stim().detector_error_model()
        for text in {chosen.sampled, chosen.decoded.text}:
            assert_same_model(stim.DetectorErrorModel(text), stims_model)


@pytest.mark.parametrize("basis", ["z", "x", "all"])
def test_the_split_by_colour_keeps_every_fault(basis):
    experiment = memory((5, 5), basis=basis, periods=1)
    model = experiment.error_model(decomposed=True)
    assert_same_model(model, experiment.to_stim().detector_error_model())
    parts = (part for error in model if error.type == "error" for part in error.target_groups())
    assert max(sum(target.is_relative_detector_id() for target in part) for part in parts) == 2


@pytest.mark.parametrize(
    ("decoder", "message"), [("pymatching", "decomposes into pairs"), ("chromobius", "does not fit")]
)
def test_a_decoder_that_cannot_read_the_model_is_refused(decoder, message):
    with pytest.raises(InputError, match=message):
        setup(error_model_of(memory((2, 2), basis="x", compiled=True, periods=1)), decoder)


def test_logical_error_falls_with_size():
    experiments = [memory((n, n), p=0.002, periods=1) for n in (4, 6)]
    small, large = run_memory(experiments, decoder="pymatching-correlated", max_shots=2000, seed=1, workers=1)
    assert small.errors > 2 * large.errors


def test_tesseract_corrects_most_shots_that_would_be_wrong():
    pytest.importorskip("tesseract_decoder")
    experiment = memory((4, 4), p=0.001)
    [stats] = run_memory(experiment, decoder="tesseract", max_shots=50, seed=1, workers=1)
    flips = experiment.error_model().compile_sampler(seed=1).sample(50)[1].any(axis=1).sum()
    assert stats.decoder == "tesseract"
    assert stats.errors < flips / 3
