"""Which generators run, and how they share the load."""

import math

import attrs

from skerry.framework.bus.bounds import clip, lesser, positive
from skerry.framework.bus.sets import GeneratorPort
from skerry.framework.core.fields import state

MOST_COMBINATIONS = 256
"""The most combinations of sets that are tried. If there are more, sets start as listed."""


@attrs.define(eq=False)
class Fleet:
    """The generators of one side of the bus. Those with a command of their own are left out."""

    ports: tuple[GeneratorPort, ...]
    combinations: int = state(1)
    keeps_spare: bool = state(False)
    """Whether it holds reserve for the loss of the largest set that runs."""

    def __attrs_post_init__(self) -> None:
        self.start()

    def start(self) -> None:
        """Sets of size zero are passed over where they might make the combinations too many."""
        crowded = math.prod(port.device.count + 1 for port in self.ports) > MOST_COMBINATIONS
        self.combinations = 1
        for port in self.ports:
            port.most_trial_sets = 0 if crowded and port.device.rated_kw <= 0 else port.device.count
            self.combinations *= port.most_trial_sets + 1

    @property
    def is_searched(self) -> bool:
        """Whether the sets that run are known to be the cheapest."""
        return len(self.ports) <= 1 or self.combinations <= MOST_COMBINATIONS

    @property
    def rated_kw(self) -> float:
        rated_kw = 0.0
        for port in self.ports:
            rated_kw += port.device.rated_kw * port.device.count
        return rated_kw

    @property
    def spare_kw(self) -> float:
        """What the running sets could give besides what they do."""
        spare_kw = 0.0
        for port in self.ports:
            spare_kw += port.sets * port.max_kw - port.power_kw
        return spare_kw

    @property
    def largest_running_kw(self) -> float:
        """What the largest set that runs can give. A grid is no set."""
        largest_kw = 0.0
        for port in self.ports:
            if port.device.on_site and port.sets > 0:
                largest_kw = max(largest_kw, port.max_kw)
        return largest_kw

    def run(
        self,
        power_kw: float,
        up_to_kw: float,
        capacity_kw: float,
        firm_kw: float,
        residue_kw: float,
        dt: float,
    ) -> float:
        """Start sets worth `capacity_kw`, the cheapest at `power_kw`, and load them to `up_to_kw`.

        If it `keeps_spare`, they must be worth `firm_kw` without the largest one too. Gives their
        output, which minimum loads may raise above what was asked for.
        """
        if not self._is_wanted(capacity_kw, residue_kw):
            return 0.0
        if len(self.ports) == 1:
            self._choose_in_order(capacity_kw, firm_kw, residue_kw)
        else:
            for port in self.ports:
                port.quote()
            if self.is_searched:
                self._choose_cheapest(power_kw, capacity_kw, firm_kw, residue_kw, dt)
            else:
                self._choose_in_order(capacity_kw, firm_kw, residue_kw)
        output_kw = 0.0
        for port in self.ports:
            if not port.commanded:
                port.sets = port.trial_sets
                port.power_kw = self._share_kw(port, up_to_kw)
                output_kw += port.power_kw
        return output_kw

    def _is_wanted(self, capacity_kw: float, residue_kw: float) -> bool:
        wanted = capacity_kw > residue_kw
        for port in self.ports:
            wanted = wanted or port.fewest > 0
        return wanted

    def _choose_in_order(self, capacity_kw: float, firm_kw: float, residue_kw: float) -> None:
        for port in self.ports:
            port.trial_sets = port.sets_for(capacity_kw, residue_kw)
            capacity_kw -= port.trial_sets * port.max_kw
        if self.keeps_spare:
            for port in self.ports:
                for _ in range(2):  # its first set may be the new largest, and so add less
                    lack_kw = firm_kw - self._trial_firm_kw()
                    if lack_kw > residue_kw:
                        more_kw = port.trial_sets * port.max_kw + lack_kw
                        port.trial_sets = port.sets_for(more_kw, residue_kw)

    def _trial_firm_kw(self) -> float:
        """What the sets on trial can give, less what they add to the largest set that runs."""
        capacity_kw, allowed_kw = 0.0, self.largest_running_kw  # of those with their own command
        largest_kw = allowed_kw
        for port in self.ports:
            capacity_kw += port.trial_sets * port.max_kw
            if port.device.on_site and port.trial_sets > 0:
                largest_kw = max(largest_kw, port.max_kw)
        return capacity_kw - (largest_kw - allowed_kw)

    def _choose_cheapest(
        self, power_kw: float, capacity_kw: float, firm_kw: float, residue_kw: float, dt: float
    ) -> None:
        if self.keeps_spare:
            for port in self.ports:
                port.trial_sets = port.most
            firm_kw = lesser(firm_kw, self._trial_firm_kw()) - residue_kw
        possible_kw = 0.0
        for port in self.ports:
            possible_kw += port.most * port.max_kw
            port.trial_sets = port.best_sets = 0.0
        enough_kw = lesser(capacity_kw, possible_kw) - residue_kw
        least_cost = math.inf
        for _ in range(self.combinations):
            covers = self._trial_covers(enough_kw)
            if self.keeps_spare:
                covers = covers and self._trial_firm_kw() >= firm_kw
            cost = self._trial_cost(power_kw, dt) if covers else math.inf
            if cost < least_cost:
                least_cost = cost
                for port in self.ports:
                    port.best_sets = port.trial_sets
            self._next_trial()
        for port in self.ports:
            port.trial_sets = port.best_sets

    def _trial_covers(self, enough_kw: float) -> bool:
        capacity_kw = 0.0
        for port in self.ports:
            if port.trial_sets < port.fewest or port.trial_sets > port.most:
                return False
            capacity_kw += port.trial_sets * port.max_kw
        return capacity_kw >= enough_kw

    def _trial_cost(self, power_kw: float, dt: float) -> float:
        cost = 0.0
        for port in self.ports:
            if port.trial_sets > 0:
                extra_kw = self._share_kw(port, power_kw) - port.trial_sets * port.min_kw
                cost += (port.trial_sets * port.min_load_cost + extra_kw * port.marginal_cost) * dt
                if port.device.start_cost > 0:
                    cost += positive(port.trial_sets - port.sets_before) * port.device.start_cost
        return cost

    def _next_trial(self) -> None:
        """Count on by one, like an odometer whose wheels are the generators."""
        for port in self.ports:
            if port.trial_sets < port.most_trial_sets:
                port.trial_sets += 1
                return
            port.trial_sets = 0.0

    def _share_kw(self, port: GeneratorPort, power_kw: float) -> float:
        """Every set runs at its minimum at least, and the rest goes to the cheapest kWh first."""
        listed_earlier = True
        for other in self.ports:
            if other is port:
                listed_earlier = False
            else:
                ties = listed_earlier and other.marginal_cost == port.marginal_cost
                ahead = ties or other.marginal_cost < port.marginal_cost
                power_kw -= other.trial_sets * (other.max_kw if ahead else other.min_kw)
        return clip(power_kw, port.trial_sets * port.min_kw, port.trial_sets * port.max_kw)
