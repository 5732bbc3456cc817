"""Signed Majorana-Pauli monomials and linear algebra over GF(2)."""

from floquet_fermi.algebra.monomial import Monomial as Monomial
