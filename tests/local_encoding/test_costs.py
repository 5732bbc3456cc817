import stim

from floquet_fermi import Experiment, derive
from tests.local_encoding.circuits import widest


def test_the_summary_counts_what_the_circuit_has():
    schedule = derive("square-octagon", "x+y", size=(6, 6))
    experiment = Experiment(schedule, periods=1, encoding="local", qubit_noise=True)
    summary, circuit = experiment.encoding_costs(), experiment.to_stim()
    constraints, *others = (operation for operation in circuit if operation.name == "MPP")
    assert summary["physical_qubits"] == circuit.num_qubits
    assert summary["constraint_weight"] == widest(stim.Circuit(str(constraints))) <= 6
    assert summary["max_weight"] == widest(stim.Circuit("\n".join(map(str, others)))) <= 6
    assert summary["mean_weight"] <= 3
    assert Experiment(schedule, periods=1).encoding_costs() == {"encoding": "jw"}
