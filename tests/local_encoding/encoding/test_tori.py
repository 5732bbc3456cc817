import pytest

from floquet_fermi import Experiment, InputError, Noise, derive
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.torus.boundaries import available_bases
from floquet_fermi.torus.layout import Layout
from tests.local_encoding.circuits import raw_parities, widest
from tests.oracles import EXAMPLES, assert_same_model

LEVELS = [{}, {"qubit_noise": True}, {"compiled": True}]
BY_NAME = {path.stem: path for path in EXAMPLES}


def small(lattice, direction):
    """The smallest torus that the schedule fits on, where paths and faces meet themselves."""
    for size in [(1, 1), (1, 2), (2, 1), (2, 2), (2, 4), (4, 2), (4, 4)]:
        try:
            return derive(BY_NAME.get(lattice, lattice), direction, size=size)
        except InputError:
            continue
    raise AssertionError("no small torus fits")


@pytest.mark.parametrize(
    ("lattice", "direction"),
    [
        ("square-octagon", "z"),
        ("square-octagon", "x+y"),
        ("square-octagon", "1,0,1"),
        ("square-octagon", "1,1,1"),
        ("hexagonal", "z"),
        ("hexagonal", "2,1,0"),
        ("square-hexagon-dodecagon", "z"),
        ("doubled-square", "z"),
        ("irregular", "z"),
        ("toric", "x+y"),
    ],
)
def test_every_parity_has_its_jordan_wigner_value(lattice, direction):
    schedule = small(lattice, direction)
    for basis in available_bases(tiling_of(schedule).pattern):
        expected = raw_parities(Experiment(schedule, basis=basis, periods=3))
        # Under qubit noise no noiseless period is added, so it is asked for here.
        quiet = Layout.of(tiling_of(schedule).pattern, basis, 3).quiet
        for level in LEVELS:
            local = Experiment(
                schedule, basis=basis, periods=3 + quiet * bool(level), encoding="local", **level
            )
            assert raw_parities(local) == expected, (basis, level)


@pytest.mark.parametrize(("size", "periods"), [((3, 5), 1), ((3, 3), 10), ((2, 4), 11)])
def test_signs_hold_on_odd_tori_and_through_long_loops(size, periods):
    schedule = derive("square-octagon", "x+y", size=size)
    values = set()
    for basis in ("z", "x", "all"):
        expected = raw_parities(Experiment(schedule, basis=basis, periods=periods))
        local = Experiment(schedule, basis=basis, periods=periods, encoding="local", qubit_noise=True)
        assert raw_parities(local) == expected
        values.update(expected)
    assert values == {0, 1}


@pytest.mark.parametrize(
    ("direction", "size", "basis", "periods"),
    [
        ("x+y", (3, 4), "z", 2),
        ("x+y", (3, 2), "x", 9),
        ("x+y", (2, 2), "all", 2),
        ("z", (2, 2), "z", 1),
        ("z", (2, 4), "x", 2),
        ("1,1,1", (2, 2), "z", 3),
        ("1,0,1", (2, 2), "all", 1),
    ],
)
def test_fermionic_noise_gives_the_jordan_wigner_error_model(direction, size, basis, periods):
    noise = Noise(p=0.002, rates={"prepare": 0.01, "readout": 0.02, "idle": 0.003})
    options = {"basis": basis, "periods": periods, "noise": noise}
    schedule = derive("square-octagon", direction, size=size)
    local, strings = (Experiment(schedule, encoding=encoding, **options) for encoding in ("local", "jw"))
    local_export, export_with_strings = local.to_stim(), strings.to_stim()
    model = local_export.detector_error_model()
    assert_same_model(model, export_with_strings.detector_error_model())
    assert_same_model(model, local.error_model())
    # A wrongly prepared mode is a result of its own, which moves the numbers of all others.
    assert raw_parities(local, local_export) == raw_parities(strings, export_with_strings)


@pytest.mark.parametrize("direction", ["z", "x+y"])
def test_no_instruction_grows_with_the_torus(direction):
    def widths(encoding):
        schedules = (derive("square-octagon", direction, size=(n, n)) for n in (4, 8))
        options = {"periods": 1, "noise": noise, "encoding": encoding}
        return [widest(Experiment(schedule, **options).to_stim()) for schedule in schedules]

    # The faults of direction z are many, and add nothing to what those of x+y show.
    noise = None if direction == "z" else Noise(p=0.001)
    local, strings = widths("local"), widths("jw")
    assert local[1] <= local[0] < strings[1]
    assert strings[1] > 1.5 * strings[0]


@pytest.mark.parametrize("shear", [1, 2])
def test_a_shear_and_a_rotating_pairing_keep_their_parities_and_weights(shear):
    plain = derive("hexagonal", "z", size=(3, 3), rotate_pairing=True)
    tiling = tiling_of(plain)
    sheared = Schedule(plain.lattice, plain.direction, Tiling(tiling.pattern, 4, 2, shear))
    options = {"basis": "all", "periods": 1}
    local = Experiment(sheared, encoding="local", qubit_noise=True, **options)
    assert raw_parities(local) == raw_parities(Experiment(sheared, **options))
    straight = Experiment(plain, encoding="local", **options).encoding_costs()
    assert local.encoding_costs()["max_weight"] <= straight["max_weight"]


@pytest.mark.parametrize("basis", ["z", "x"])
def test_detectors_under_qubit_noise_are_local_and_miss_only_global_parities(basis):
    def figures(length):
        schedule = derive("square-octagon", "x+y", size=(length, length))
        experiment = Experiment(schedule, basis=basis, periods=3, encoding="local", qubit_noise=True)
        missing = experiment.to_stim().missing_detectors().num_detectors
        return missing, max(len(detector.results) for detector in experiment.detectors)

    assert figures(4) == figures(6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": Noise(p=0.001, poisoning=0.001)}, "Poisoning changes the fermion parity"),
        ({"noise": Noise("phenomenological", p=0.01)}, "changes the fermion parity"),
        ({"noise": Noise(p=0.001, poisoning=0.001), "qubit_noise": True}, "Poisoning acts on fermionic"),
        ({"noise": Noise("em3", p=0.001), "compiled": True}, "em3"),
        ({"noise": Noise("sd6", p=0.001)}, "Compile the circuit"),
        ({"noise": Noise("si1000", p=0.001), "qubit_noise": True}, "Compile the circuit"),
        ({"noise": Noise(p=0.001, rates={"swap": 0.1}), "compiled": True}, "swap rate has no place"),
        ({"encoding": "jw", "compiled": True}, "need a local encoding"),
        ({"qubit_noise": "no"}, "True or False"),
    ],
)
def test_what_cannot_be_expressed_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Experiment(derive("square-octagon", "x+y", size=(2, 2)), **{"encoding": "local", **options})
