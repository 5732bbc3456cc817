"""The fermionic ZX calculus of Ren, Bu and Bauer, "Graphical Calculus for Fermionic Tensors"."""

from floquet_fermi.calculus import channels, operators
from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.gaussian import Gaussian
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.rules import RULES
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.tensor import Tensor

__all__ = ["RULES", "Diagram", "Gaussian", "Leg", "Node", "Scalar", "Tensor", "channels", "operators"]
