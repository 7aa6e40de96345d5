"""The one design that a report is about, with what its study tells of it."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from skerry.app.report import drawing
from skerry.app.text import names, words
from skerry.app.text.stages import Timing
from skerry.framework import Case, Component, InputError, Metrics, Result, SiteData, Sizing
from skerry.framework.core.arrays import Floats
from skerry.framework.engines.parts import resolve_site
from skerry.framework.planning import Risk
from skerry.framework.sizing.risk import case_shown, median

if TYPE_CHECKING:
    from skerry.app.study.study import Study


@attrs.frozen
class Device:
    name: str
    role: str
    count: float
    size: float
    """The size of one unit."""
    unit: str
    noun: names.Noun
    model: Component | None
    timing: Timing

    @property
    def is_present(self) -> bool:
        """Whether the plant has it, from the start or later."""
        return self.count * self.size > 0 and not self.timing.is_never

    @property
    def sized(self) -> str:
        """The size of one unit, and their number if there are several."""
        if self.unit == "unit":
            return words.counted(self.count * self.size, self.unit)
        each = f"{words.number(self.size)} {self.unit}"
        return each if self.count == 1 else f"{self.count:,.0f} × {each}"


@attrs.frozen(eq=False, slots=False)
class Subject:
    outcome: Result | Sizing
    study: Study | None

    @property
    def result(self) -> Result:
        return self.outcome if isinstance(self.outcome, Result) else self.outcome.result

    @property
    def metrics(self) -> Metrics:
        """Across scenarios, their mean."""
        return (self.outcome if isinstance(self.outcome, Result) else self.outcome.best).metrics

    @property
    def risk(self) -> Risk | None:
        return self.outcome.risk if isinstance(self.outcome, Sizing) else None

    @property
    def scenario(self) -> dict[Any, Any]:
        """The values, by address, of the scenario with the median cost, which `result` shows."""
        if self.risk is None:
            return {}
        each = self.risk.scenarios
        return each[list(self.risk.addresses)].to_dict("records")[median(each["npc"])]

    @functools.cached_property
    def case(self) -> Case | None:
        """The design as it was simulated. None with no study, or with one of another plant."""
        if self.study is None:
            return None
        case = self.study.case
        if isinstance(self.outcome, Sizing):
            try:
                case = case_shown(self.study.problem(), self.outcome)
            except (InputError, IndexError):  # the study has other choices, or fewer scenarios
                return None
        return case if set(case.plant.components) == set(self.result.usage.index) else None

    @functools.cached_property
    def site(self) -> SiteData | None:
        """The site's data, or None if there is no study or its files have gone since the run."""
        try:
            return resolve_site(self.case.plant, self.case.site) if self.case else None
        except InputError:
            return None

    @property
    def currency(self) -> str:
        return self.case.economics.currency if self.case else ""

    def priced(self, amount: float) -> str:
        """Write a sum of money to three digits, with the currency."""
        return f"{words.rounded(amount)} {self.currency}".rstrip()

    @functools.cached_property
    def colours(self) -> dict[str, str]:
        return drawing.device_colours(self.result)

    @functools.cached_property
    def devices(self) -> list[Device]:
        models = self.case.plant.components if self.case else {}
        found = []
        for name, row in self.result.usage.to_dict("index").items():
            model, role = models.get(str(name)), row["role"]
            noun = names.noun(role, None if model is None else type(model))
            sized = row["count"], row["size"], row["size_unit"]
            timing = Timing.of(self.outcome, str(name))
            found.append(Device(str(name), role, *sized, noun, model, timing))
        return found

    def present(self, *roles: str) -> list[Device]:
        return [d for d in self.devices if d.is_present and d.role in roles]

    def needs_its_name(self, device: Device) -> bool:
        """Whether its noun does not say enough, or does not tell it from another."""
        alike = [d for d in self.devices if d.is_present and d.noun == device.noun]
        return not device.noun.kind or len(alike) > 1

    def load_kw(self, *loads: Device) -> Floats:
        """What these loads, or all of them, ask for in each step of the first year."""
        columns = [f"{load.name}_kw" for load in loads or self.present("load")]
        return np.asarray(0.0 - self.result.timeseries[columns].to_numpy(float).sum(axis=1))
