"""Patches and lattice surgery: a periodic circuit, cut to the shape of a block graph.

Spacetime outside the shape *condenses* a colour. There the detectors of that colour are dropped, so its
error strings can end. The sum of all the dropped detectors of a colour is its *outer web*, and the sheets
into which that falls are the observables. The modules, in the order in which they work:

| Module | Job |
|---|---|
| `graph`, `graph_file` | the block graph, and tqec's JSON |
| `solid`, `surfaces` | the graph with its ports closed: what each box condenses, and the observables |
| `words`, `plane`, `chains` | the wires of the endless circuit, and each detector's flow through each step |
| `frame`, `region` | where the boxes lie in the lattice, and so which detectors are dropped |
| `repair`, `replacement`, `situation` | what stands for a step at a boundary |
| `flood`, `cut`, `landmarks`, `labels` | the steps that remain, their detectors, and their observables |
| `listing`, `completeness` | the cut as a list of operations, with all its detectors |
| `slots`, `periods`, `loops`, `assembly` | the same in layers, in periods, in loops, and as a `Circuit` |
| `bound`, `verification` | whether a cut keeps the distance |
| `candidates`, `sides`, `spacing`, `sizing` | the search for a frame |
| `patch`, `storage` | the public class, and its file |
"""
