"""What is known of a torus, or refused, before its circuit is built."""

import pytest

from floquet_fermi import Experiment, LimitError, Noise, derive
from floquet_fermi.experiments import guards, sources
from floquet_fermi.experiments.experiment import pipeline_of
from floquet_fermi.export import size
from tests.oracles import wide_lattice


@pytest.mark.parametrize(
    ("lattice", "direction", "basis", "noise"),
    [
        ("square-octagon", "x+y", "x", None),
        ("square-octagon", "x+y+z", "all", None),
        ("square-octagon", "z", "z", Noise("code-capacity", p=0.01)),
        ("toric", "x+z", "z", None),
    ],
)
def test_the_counts_from_the_tile_are_those_of_the_circuit(lattice, direction, basis, noise):
    schedule = derive(lattice, direction, distance=2)
    for periods in (1, 2, 9):
        pipeline = pipeline_of(Experiment(schedule, basis=basis, periods=periods, noise=noise))
        counts = guards.counts_without_building(pipeline.source, pipeline.course)
        assert counts == (pipeline.ideal.num_detectors, pipeline.ideal.num_observables)


@pytest.mark.parametrize(
    ("lattice", "direction", "side", "noise"),
    [
        ("square-octagon", "x+y", 100, Noise(p=0, poisoning=0.001)),
        ("square-octagon", "x+y", 200, Noise(p=0.001)),
        ("toric", "z", 200, Noise(p=0.001)),
        (wide_lattice("qubit", 4, 3), "z", 18, Noise(p=0.001)),
    ],
)
def test_too_long_a_text_is_refused_before_the_circuit_is_built(lattice, direction, side, noise, monkeypatch):
    monkeypatch.setattr(size, "MAX_CIRCUIT_BYTES", 10**9)
    monkeypatch.delattr(sources, "memory_circuit")
    experiment = Experiment(derive(lattice, direction, size=(side, side)), periods=10, noise=noise)
    with pytest.raises(LimitError, match="past the limit of 1 GB"):
        experiment.to_stim()
