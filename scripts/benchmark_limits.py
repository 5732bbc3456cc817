"""Run a case just under each stated limit and one just over it, for the tables of docs/limits.md.

It takes about 80 minutes and 16 GB, on Linux. Name some cases to run only those. `NAME=SIZE` runs one at
another size, to see how its cost grows.
"""

import itertools
import json
import math
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import networkx
import numpy as np
import stim

import floquet_fermi as ff
from floquet_fermi.bosonization import Bosonization
from floquet_fermi.calculus import Diagram, Gaussian, Node, Tensor
from floquet_fermi.simulation import DenseSimulator, StabilizerSimulator

NOISE = ff.Noise(p=0.001)
POISONED = ff.Noise(p=0.001, poisoning=0.001)
FLIPS = ff.Noise("phenomenological", p=0.001)

Work = Callable[[], object]


class Case(NamedTuple):
    prepare: Callable[[int], Work]
    """From a size to the work that is timed."""
    under: int
    over: int


CASES: dict[str, Case] = {}


def case(*, under, over):
    """Register a case. Its docstring is its row of the table."""

    def register(prepare):
        CASES[prepare.__name__] = Case(prepare, under, over)
        return prepare

    return register


def papers_code(side, **options):
    """The x+y circuit, with 4 side^2 sites."""
    return ff.Experiment(ff.derive("square-octagon", size=(side, side)), **options)


def surface_code(distance, rounds, p=0.0):
    places = ["after_clifford_depolarization", "before_measure_flip_probability"]
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=distance, rounds=rounds, **dict.fromkeys(places, p)
    )


def in_a_file(name, text):
    Path(name).write_text(text)
    return name


# Tori and patches


@case(under=706, over=708)
def torus(side):
    """a torus | 1,000,000 qubits and modes | `toric`, written without noise"""
    return lambda: ff.Experiment(ff.derive("toric", "z", size=(side, side)), periods=1).save("circuit.stim")


@case(under=50, over=51)
def torus_distance(distance):
    """`--distance` on a torus | 50 | x+y"""
    return lambda: ff.derive("square-octagon", distance=distance)


@case(under=10_000, over=10_001)
def sites(budget):
    """`--sites` | 10,000 | x+y"""
    return lambda: ff.derive("square-octagon", sites=budget)


@case(under=5000, over=5001)
def optimize(budget):
    """`--optimize` | 5,000 sites | x+y"""
    return lambda: ff.derive("square-octagon", sites=budget, optimize=True)


@case(under=10**9, over=10**9 + 1)
def periods(count):
    """periods | 10⁹ | the noisy Stim circuit and the distance"""
    return lambda: [
        (experiment := papers_code(4, periods=count, noise=NOISE)).to_stim(),
        experiment.distance(),
    ]


@case(under=50, over=51)
def patch_distance(distance):
    """`--distance` of a patch | 50 | x+y"""
    return lambda: ff.Experiment(ff.derive("square-octagon", shape="patch", distance=distance)).num_detectors


@case(under=23, over=24)
def wires(distance):
    """the spacetime of a block graph | 10,000,000 wires | a CNOT of `toric`"""
    return lambda: ff.Experiment(ff.derive("toric", "z", blocks="cnot", distance=distance)).num_detectors


# Checks and simulators


@case(under=50, over=52)
def check_sites(side):
    """`check` | 10,000 sites | x+y, one basis, two periods"""
    return lambda: require(ff.check(papers_code(side, periods=2)))


@case(under=31_000, over=32_000)
def check_results(count):
    """`check` | 2,000,000 results | 64 sites"""
    return lambda: require(ff.check(papers_code(4, periods=count)))


def require(report):
    if not report:
        raise RuntimeError(str(report))


@case(under=20_000, over=20_001)
def tableau(modes):
    """`StabilizerSimulator` | 20,000 sites | 10 random measurements"""
    return partial(measure_neighbours, StabilizerSimulator, modes, 10)


@case(under=24, over=25)
def state_vector(modes):
    """`DenseSimulator` | 24 sites | 3 random measurements"""
    return partial(measure_neighbours, DenseSimulator, modes, 3)


def measure_neighbours(kind, modes, count):
    simulator = kind(qubits=0, modes=modes, seed=0)
    for mode in range(modes - count, modes):
        simulator.do(ff.Operation("measure", ff.Monomial.parse(f"i g'{mode - 1} g{mode}")))


@case(under=12, over=13)
def matrix(modes):
    """`Monomial.to_matrix` | 12 sites | a Majorana"""
    return lambda: ff.Monomial.parse(f"g{modes - 1}").to_matrix(qubits=0, modes=modes)


# Error models and sampling


@case(under=4_990_000, over=5_010_000)
def sampled_detectors(count):
    """detectors of a sampled experiment | 5,000,000 | `toric`, phenomenological noise, 8 shots"""
    schedule = ff.derive("toric", "z", size=(10, 10))
    experiment = ff.Experiment(schedule, periods=count // 200, noise=FLIPS)
    return lambda: ff.run_memory(experiment, max_shots=8, workers=1)


@case(under=9_990_000, over=10_010_000)
def listed_detectors(count):
    """`Experiment.detectors` | 10,000,000 | `toric`"""
    experiment = ff.Experiment(ff.derive("toric", "z", size=(10, 10)), periods=count // 200)
    return lambda: experiment.detectors


@case(under=306, over=308)
def model_lines(side):
    """the error model of a torus | 50,000,000 lines | x+y with poisoning"""
    return lambda: papers_code(side, periods=24, noise=POISONED).save("model.dem")


@case(under=90, over=92)
def search_edges(side):
    """the distance search on a torus | 30,000,000 edges | x+y"""
    return lambda: papers_code(side, periods=side, noise=NOISE).distance()


@case(under=540, over=580)
def model_targets(rounds):
    """the error model of a circuit | 5,000,000 targets | a surface code without loops; flipped results"""
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=25, rounds=rounds, before_measure_flip_probability=0.001
    )
    return ff.Experiment(circuit.flattened()).error_model


@case(under=355, over=400)
def model_faults(rounds):
    """the same | 10,000,000 faults | the same with circuit noise"""
    return ff.Experiment(surface_code(25, rounds, p=0.001).flattened()).error_model


@case(under=58, over=62)
def stim_text(side):
    """the text for Stim | 4 GB | x+y with poisoning"""
    return lambda: papers_code(side, periods=24, noise=POISONED).save("circuit.stim")


@case(under=490_000, over=510_000)
def statistics(detectors):
    """`detector_statistics` | 500,000 detectors | `toric`, phenomenological noise, 1,000 shots"""
    experiment = ff.Experiment(ff.derive("toric", "z", size=(10, 10)), periods=detectors // 200, noise=FLIPS)
    return lambda: ff.detector_statistics(experiment, shots=1000)


@case(under=416, over=417)
def measured(rounds):
    """measured shots | 50,000 detectors | a surface code, 1,000 shots"""
    circuit = surface_code(11, rounds, p=0.001)
    events = circuit.compile_detector_sampler(seed=0).sample(1000)
    return lambda: ff.measured_statistics(circuit, events=events)


# Circuits


@case(under=99 * 10**6, over=101 * 10**6)
def circuit_file(size):
    """a circuit file | 100 MB | a surface code without loops"""
    bytes_a_round = len(str(surface_code(25, 100, p=0.001).flattened())) / 100
    text = str(surface_code(25, int(size / bytes_a_round), p=0.001).flattened())
    return partial(ff.Circuit.load, in_a_file("large.stim", text))


@case(under=230, over=240)
def annotate(rounds):
    """`annotate` | 1,000,000 operations | a surface code without loops"""
    return partial(ff.annotate, ff.Circuit.from_stim(surface_code(25, rounds).flattened()))


@case(under=262, over=264)
def local_encoding(side):
    """the local encoding | 20,000,000 targets | x+y"""
    return lambda: papers_code(side, periods=24, noise=NOISE, encoding="local").save("circuit.stim")


@case(under=40, over=None)
def viewer(side):
    """the viewer | 1,000,000 targets | x+y"""
    return lambda: ff.view(papers_code(side, periods=24, noise=NOISE), logical_error=False).save("page.html")


# Mathematics


@case(under=26, over=27)
def dense_contraction(legs):
    """a dense contraction | 2²⁶ entries | two random tensors"""
    rng = np.random.default_rng(0)
    halves = [Tensor(rng.normal(size=[2] * (1 + count)), [f"{name}{k}" for k in range(count)] + ["bond"])
              for name, count in (("a", legs // 2), ("b", legs - legs // 2))]  # fmt: skip
    return Diagram(halves).to_tensor


@case(under=120, over=121)
def clifford(layers):
    """a Clifford diagram | 72,000 lines left | the path integral of `square-octagon`"""
    return ff.Lattice.load("square-octagon").to_diagram((10, 10), layers).to_scalar


@case(under=8000, over=8002)
def gaussian_diagram(count):
    """a Gaussian diagram | 4,000 rows left | even tensors of three legs, joined at random"""
    rng = np.random.default_rng(0)
    legs = [[] for _ in range(count)]
    for k, (tail, head) in enumerate(networkx.random_regular_graph(3, count, seed=0).edges):
        legs[tail].append(f"e{k}+")
        legs[head].append(f"e{k}-")
    is_even = np.indices([2] * 3).sum(axis=0) % 2 == 0
    nodes = [Tensor(rng.normal(size=is_even.shape) * is_even, own) for own in legs]
    return Diagram(nodes).to_scalar


@case(under=4096, over=4098)
def gaussian_tensor(legs):
    """a Gaussian tensor | 4,096 legs | the entry with all legs occupied"""
    half = np.random.default_rng(0).normal(size=(legs, legs))
    names = [f"m{k}" for k in range(legs)]
    return lambda: Gaussian(half - half.T, [f"{name}+" for name in names]).entry(names)


@case(under=20_000_000, over=20_000_100)
def diagram_text(length):
    """a diagram's text | 20,000,000 characters | a chain of spiders"""
    spider = "X[e{:07}+,e{:07}-] "
    text = "".join(spider.format(k, k + 1) for k in range(length // len(spider.format(0, 0))))
    return partial(Diagram.parse, text)


@case(under=375, over=376)
def picture(count):
    """a picture | 1,500 nodes and legs | a ring of spiders"""
    ring = Diagram(Node("X", [f"e{k}+", f"e{(k + 1) % count}-", f"open{k}+"]) for k in range(count))
    return lambda: ring.draw().savefig("picture.png")


@case(under=585, over=586)
def circuit_diagram(count):
    """the diagram of a schedule | 300,000 operations and sites | x+y"""
    return partial(ff.derive("square-octagon", size=(8, 8)).to_diagram, periods=count)


@case(under=34, over=35)
def path_integral(side):
    """a path integral | 250,000 spiders | `toric`"""
    return lambda: ff.Lattice.load("toric").to_diagram((side, side), side)


@case(under=1000, over=1001)
def cubic(side):
    """`Bosonization.cubic` | 1,000,000 vertices | a square torus"""
    return lambda: Bosonization.cubic((side, side))


@case(under=21, over=22)
def sparse_matrix(modes):
    """`to_sparse` | 20 qubits | hopping along a chain"""
    hops = {((a, 1), (b, 0)): 1 for k in range(modes - 1) for a, b in itertools.permutations((k, k + 1))}
    return Bosonization.cubic((modes,), periodic=False).hamiltonian(hops).to_sparse


@case(under=353, over=354)
def stabilizers(side):
    """`Lattice.stabilizers` | 250,000 sites | `toric`"""
    return lambda: ff.Lattice.load("toric").stabilizers((side, side))


class Cost(NamedTuple):
    seconds: float
    gigabytes: float
    refusal: str | None


def run_here(name, size):
    """Print the cost of a case, for the process that started this one."""
    warnings.simplefilter("ignore")
    work, refusal = CASES[name].prepare(size), None
    start = time.process_time()
    try:
        work()
    except ff.LimitError as error:
        refusal = str(error)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(json.dumps(Cost(time.process_time() - start, peak, refusal)), flush=True)


def cost_of(name, size):
    """In a process of its own, so that the peak of memory is its own."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, Path(__file__).resolve(), "--here", name, str(size)]
        return Cost(*json.loads(subprocess.check_output(command, cwd=folder)))


def row_of(name):
    """A case that lies on the wrong side of its limit says so in its row."""
    prepare, under, over = CASES[name]
    reached = cost_of(name, under)
    if reached.refusal:
        return f"| {prepare.__doc__} | REFUSED: {reached.refusal} | | |"
    wait = ""
    if over is not None:
        refused = cost_of(name, over)
        wait = f"{refused.seconds:.1f}" if refused.refusal else "NOT REFUSED"
    return f"| {prepare.__doc__} | {math.ceil(reached.seconds)} | {reached.gigabytes:.1f} | {wait} |"


def main(arguments):
    print("| What | Limit | Case | Seconds | GB | Seconds to refuse more |\n|---|---|---|---|---|---|")
    for argument in arguments or CASES:
        name, _, size = argument.partition("=")
        print(f"{argument}: {cost_of(name, int(size))}" if size else row_of(name), flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--here"]:
        run_here(sys.argv[2], int(sys.argv[3]))
    else:
        main(sys.argv[1:])
