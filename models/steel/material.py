"""Steel 20 after Kholodar: its properties (Table 1), the flow law (1) and the damage law (2).

The paper gives conditions in place of constants, and the constants here meet them at each temperature. Pulled at
0.003/s, the bar flows at σT until a strain of 0.015 and at σB from 0.215, and dσ/dε = E/2 at 0.75·σT.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from ..quantities import Array

TEST_RATE = 0.003  # 1/s
# Fitted so that at 20 °C and 660 MPa/s the bar breaks at the paper's 1200 MPa.
DAMAGE_CONSTANT = 1.3686e-6  # 1/s

# °C, E/10⁵, σB, σT, rupture strain in %
_TABLE = np.array([
    (-200, 2.30, 830, 790, 1.0), (-196, 2.29, 820, 770, 1.5), (-100, 2.25, 585, 440, 16), (0, 2.2, 470, 290, 32),
    (20, 2.2, 450, 280, 34), (100, 2.1, 415, 240, 31), (200, 2.05, 410, 230, 28), (300, 1.9, 415, 170, 29),
    (400, 1.8, 340, 150, 39), (500, 1.55, 245, 140, 40), (600, 1.2, 180, 110, 39), (700, 0.85, 130, 90, 39),
    (800, 0.5, 90, 70, 51), (900, 0.2, 75, 50, 55), (1000, 0.1, 47, 20, 63), (1100, 0.1, 30, 15, 59),
    (1200, 0.15, 20, 10, 64),
]).T  # fmt: skip
COLDEST, HOTTEST = _TABLE[0, 0], _TABLE[0, -1]
_ALPHA_YIELD = 4 * np.log(1.5)  # α·σT


class Steel(NamedTuple):
    modulus: Array
    ultimate: Array
    yield_stress: Array
    rupture_strain: Array

    @classmethod
    def at(cls, temperature: Any, strength: Any = 1.0) -> Self:
        """Return the properties at a temperature, linear between the table's rows. `strength` scales σT and σB."""
        e, ultimate, yield_stress, rupture = (np.interp(temperature, _TABLE[0], row) for row in _TABLE[1:])
        return cls(e * 1e5, ultimate * strength, yield_stress * strength, rupture / 100)

    def flow(self, stress: Array, strain: Array) -> Array:
        """Return the plastic strain rate in 1/s, for a stress of 0 or more."""
        alpha = _ALPHA_YIELD / self.yield_stress
        beta = alpha - (_ALPHA_YIELD + np.log(self.yield_stress / self.ultimate)) / self.ultimate
        hardening = 1 - (1 - np.clip((strain - 0.015) / 0.2, 0, 1)) ** 4
        exponent = (alpha - beta * hardening) * stress - _ALPHA_YIELD
        return TEST_RATE * stress / self.yield_stress * np.exp(np.minimum(exponent, 200))

    def damage(self, stress: Array, omega: Array) -> Array:
        """Return the rate dω/dt at which the damage ω grows, in 1/s."""
        sound = np.maximum(1 - omega, 1e-9)
        exponent = _ALPHA_YIELD * (stress / (self.yield_stress * sound) - 1)
        frequency = DAMAGE_CONSTANT * self.modulus / self.yield_stress
        return frequency * sound * stress / self.ultimate * np.exp(np.minimum(exponent, 200))
