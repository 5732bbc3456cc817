from floquet_fermi import Experiment, derive


def test_all_sizes_share_one_mesh_however_they_are_packed():
    schedules = (derive("hexagonal", "z", size=(n, n)) for n in (4, 5))
    a, b = (Experiment(s, periods=1, encoding="local").encoding_costs() for s in schedules)
    assert a.pop("physical_qubits") / 16 == b.pop("physical_qubits") / 25
    assert a == b
