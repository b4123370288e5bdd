"""The shield's rules. It stops everything while it lasts, and its first moment parries."""

from __future__ import annotations

FULL_ENERGY = 100.0
PARRY_SECONDS = 0.28
RAISING_COST, HOLDING_COST, PARRY_REFUND = 34.0, 22.0, 16.0
RECHARGE = 13.0


class Shield:
    def __init__(self) -> None:
        self.energy = FULL_ENERGY
        self.up = False
        self.seconds_up = 0.0
        self._has_parried = False

    @property
    def parrying(self) -> bool:
        return self.up and self.seconds_up < PARRY_SECONDS

    @property
    def ready(self) -> bool:
        return self.energy >= RAISING_COST

    def step(self, dt: float, pressed: bool, held: bool) -> bool:
        """Say whether it was raised. A tap keeps it up for as long as it parries."""
        if pressed and not self.up and self.ready:
            self.up, self.seconds_up, self._has_parried = True, 0.0, False
            self.energy -= RAISING_COST
            return True
        if self.up:
            self.seconds_up += dt
            self.energy = max(self.energy - HOLDING_COST * dt * (not self.parrying), 0)
            self.up = self.parrying or (held and self.energy > 0)
        else:
            self.energy = min(self.energy + RECHARGE * dt, FULL_ENERGY)
        return False

    def block(self, damage: float) -> bool:
        """Take a blow, and say whether that sets off the parry's blast: once for each raising."""
        if not self.parrying:
            self.energy = max(self.energy - damage / 3, 0)
        elif not self._has_parried:
            self._has_parried = True
            self.energy += PARRY_REFUND
            return True
        return False
