"""The projection: the one forecast that a bank publishes, put together from the analyses' results.

    the lead → assumptions → policy → components made to add up → their judgement → judgement on the total → scenarios

Nothing is estimated here, unless another analysis holds judgement that the lead has to learn from.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.errors import InputError
from engine.forecasting.entries import Entry, faults_of
from engine.forecasting.judgement import judged_path, with_component_entries
from engine.forecasting.settings import FanSettings
from engine.messages import Key, Message, Objection
from engine.methods.catalogue import METHODS
from engine.names import unique_names
from engine.numerics.arrays import Floats
from engine.phrases import list_names
from engine.progress import Progress
from engine.projection.effects import against, carried_over, towards
from engine.projection.judgement import Held, fan_judgement, fan_settings_of, gathered, on_the_total
from engine.projection.sources import Sources, sources_of
from engine.results.breakdown import Breakdown
from engine.results.forecast import Effect, Forecast
from engine.results.result import Result
from engine.series import baskets
from engine.series.growth import percent
from engine.study.projection_settings import Assumption
from engine.study.runner import Runner

_SHARES_OF_POLICY = {"forecast": 0, "average": 0.5, "model": 1}
_OTHER_SEASONS = 0.25  # of the headline's changes' standard deviation: what the components' sum may differ by


@dataclass(frozen=True, eq=False)
class Projection:
    """Holds the published forecast's record, and where each part of it came from."""

    forecast: Forecast
    without_anchor: Floats | None  # the headline in the coming periods, with the same judgement
    of_costs: Sequence[str]  # what the lead says of its costs
    sources: Sources
    fan: FanSettings  # the lead's, with any width, skew or anchor from its siblings
    target: tuple[float, ...]  # none, a point, or the ends of a band
    entries: Sequence[Held]
    basket: str  # the analysis that its components come from, if any
    policy: str  # the policy model that has a say in later inflation, if any
    assumed_by: Mapping[str, str]  # for each assumption, the analysis whose estimate of its effect counts
    cross_checks: Mapping[str, Forecast]
    warnings: Sequence[str]


def projection_of(runner: Runner, results: Mapping[str, Result], progress: Progress) -> Projection | None:
    """Put the projection together from the results that are up to date. None means that none of them can lead."""
    sources = sources_of(runner.study, results)
    return _Assembly(runner, results, sources, progress).finished() if sources else None


@dataclass(eq=False)
class _Assembly:
    runner: Runner
    results: Mapping[str, Result]
    sources: Sources
    progress: Progress
    warnings: list[str] = field(default_factory=list)

    def forecast_of(self, name: str) -> Forecast:
        forecast = self.results[name].forecast
        assert forecast
        return forecast

    def finished(self) -> Projection:
        sources, wanted = self.sources, self.runner.study.projection
        lead = self.results[sources.lead]
        holders = self._holders()
        held, said = gathered(holders, self.forecast_of(sources.lead).first_beyond_data)
        self.warnings += said
        base = self._learning_from(held, fan_judgement(list(holders.values()))) if holders else lead
        assert base.forecast
        model, assumed_by = self._with_assumptions(base.forecast.by_the_model())
        fan = fan_settings_of(base)
        model, policy = self._with_policy(model, base.forecast) if holders else (model, "")
        model, basket = self._with_components(model, is_moved=bool(policy))
        judged, unanchored = replace(base.forecast, breakdown=model.breakdown), base.forecast.unanchored()
        if holders:
            judged, unanchored = self._judged(model, held, fan)
        forecast = replace(_with_fan_of(base.forecast, judged), scenarios=self._scenarios(judged))
        frequency = forecast.history.frequency
        leads = max(round(wanted.years_ahead(frequency) * frequency.per_year), 1)
        if len(forecast.path) < leads:
            self.warnings.append(
                f"The projection looks only {frequency.duration(len(forecast.path))} ahead, as '{sources.lead}' does. "
                "A forecast needs a sample that is longer than its horizon."
            )
        bands = (fan_settings_of(self.results[name]).band for name in (sources.lead, *sources.siblings))
        return Projection(
            _cut_to(forecast, leads),
            unanchored.headline().over(forecast.coming[:leads]) if forecast.pull and not policy else None,
            [said for panel in base.panels if panel.key == "costs" for said in panel.findings],
            sources,
            fan,
            wanted.target or next(filter(None, bands), ()),
            held or [Held(sources.lead, entry) for entry in fan.judgement],
            basket,
            policy,
            assumed_by,
            {name: self.forecast_of(name) for name in sources.cross_checks if name != policy},
            self.warnings,
        )

    def _holders(self) -> dict[str, Result]:
        """Return the results whose judgement counts. Another version's cannot be taken apart, and stand as they are."""
        everyone = {name: self.results[name] for name in (self.sources.lead, *self.sources.siblings)}
        is_old = everyone[self.sources.lead].from_another_version
        holders = {name: one for name, one in everyone.items() if not (is_old or one.from_another_version)}
        analyses = self.runner.study.analyses
        if left_out := [name for name in self.sources.siblings if name not in holders and analyses[name].has_judgement]:
            self.warnings.append(
                Objection(
                    f"The judgement of {list_names(left_out)} is not in the projection, since an earlier version made "
                    "these results. Run the analyses again."
                )
            )
        return holders

    def _learning_from(self, held: Sequence[Held], fan: Mapping[str, object]) -> Result:
        """Return the lead's result, run again if others hold known figures, retired entries or a view of the fan."""
        name, own = self.sources.lead, self.forecast_of(self.sources.lead)
        known = [one.entry.ordinal for one in held if one.entry.known and not one.entry.subject]
        past = [one for one in held if one.entry.ordinal < max([own.first_beyond_data, *(at + 1 for at in known)])]
        keys = self.results[name].settings.to_keys()
        if all(one.analysis == name for one in past) and all(keys.get(key) == value for key, value in fan.items()):
            return self.results[name]
        has_it = [one for one in past if one.entry.subject and own.of_component(one.entry.subject)]
        on_total = self._restated([one for one in past if one not in has_it], own)
        analysis = self.runner.study.analyses[name]
        rows = [one.entry.to_keys() for one in (*has_it, *on_total)]
        settings = analysis.settings.from_keys(analysis.settings.to_keys() | {**fan, "judgement": rows})
        study = self.runner.study.with_analysis(name, replace(analysis, settings=settings))
        try:
            return self.runner.on(study).result(name, self.progress)
        except InputError as error:
            fact = f"'{name}' cannot take the other analyses' known figures and past entries, so they are left out. "
            self.warnings.append(Objection(fact, error.message))
            return self.results[name]

    def _restated(self, held: Sequence[Held], lead: Forecast) -> list[Held]:
        return on_the_total(held, {one.analysis: self.forecast_of(one.analysis) for one in held}, lead)

    def _with_assumptions(self, model: Forecast) -> tuple[Forecast, dict[str, str]]:
        """Add the effect of each assumption that the lead lacks: another forecast's, a policy model's or a VAR's."""
        assumed_by = {effect.name: self.sources.lead for effect in model.assumed}
        is_open = not self.results[self.sources.lead].from_another_version
        in_order = dict.fromkeys([*self.sources.siblings, *self._policy_models(), *self.sources.cross_checks])
        for name in in_order if is_open else ():
            other = self.forecast_of(name)
            effects = [
                carried_over(against(one, other, model), other, model)
                for one in other.assumed
                if one.name not in assumed_by and not one.objection
            ]
            assumed_by |= dict.fromkeys((one.name for one in effects), name)
            model = model.assuming(effects)
        self.warnings += [
            Objection(f"The assumption about '{one.series}' has no effect, since {why}")
            for one in self.runner.study.projection.assumptions
            if (why := self._why_idle(one, model, assumed_by))
        ]
        self.warnings += [caution for effect in model.assumed for caution in effect.cautions]
        return model, assumed_by

    def _why_idle(self, assumption: Assumption, model: Forecast, assumed_by: Mapping[str, str]) -> str:
        """Complete the sentence "It has no effect, since …", or return nothing if the assumption is in use."""
        runner, name = self.runner, assumption.series
        if name in assumed_by:
            return "" if runner.assumed_levels(assumption).coming else "its path ends before the series' data do."
        if same := [other for other in assumed_by if runner.origin_of(other) == runner.origin_of(name)]:
            return f"it is the same series as '{same[0]}', which has an assumption already. Keep one of them."
        for other in self.sources.cross_checks:
            if refused := [one.objection for one in self.forecast_of(other).assumed if one.name == name]:
                return f"only '{other}' has that series, and {refused[0]}. Make the series a cost of the forecast."
        users = [other for other in runner.study.analyses if assumption in dict(runner.assumptions_for(other))]
        if waiting := [other for other in users if other not in self.results]:
            return f"{list_names(waiting)}, which has that series, has no result."
        return (
            "no model of this inflation has that series. Make it a cost, a predictor or an indicator, or a variable of "
            "a VAR whose response is inflation."
        )

    def _policy_models(self) -> list[str]:
        analyses = self.runner.study.analyses
        return [name for name in self.sources.cross_checks if METHODS[analyses[name].method].models_policy]

    def _with_policy(self, model: Forecast, judged: Forecast) -> tuple[Forecast, str]:
        """Move later inflation towards a policy model's, if that is wanted. Also name that analysis."""
        able, share = self._policy_models(), _SHARES_OF_POLICY[self.runner.study.projection.later_inflation]
        if share and able and model.rate and model.history.frequency.per_year > 1:
            return replace(model, path=model.lifted(towards(model, judged, self.forecast_of(able[0]), share))), able[0]
        if share:
            fact = (
                "Later inflation is the forecast's alone, since no policy model of the same inflation has a result. "
                "Add one, or change "
            )
            self.warnings.append(Objection(fact, Key("later_inflation"), "."))
        return model, ""

    def _with_components(self, model: Forecast, is_moved: bool) -> tuple[Forecast, str]:
        """Make a basket's components add up to the model's path. Also name that basket."""
        if model.breakdown:
            if is_moved or len(model.assumed) > len(self.forecast_of(self.sources.lead).assumed):
                model = replace(model, breakdown=model.breakdown.adding_up_to(percent(model.in_logs(model.path))))
            return model, self.sources.lead
        for name in self.sources.siblings:
            basket = self.forecast_of(name)
            if not basket.breakdown:
                continue
            if model.index() and 0 <= model.first_coming - basket.first_coming < model.history.frequency.per_year:
                return replace(model, breakdown=_reconciled(basket, model)), name
            why = "its data end in another period" if model.index() else "that forecasts a year-on-year rate"
            self.warnings.append(f"The components of '{name}' cannot be set beside '{self.sources.lead}', since {why}.")
        return model, ""

    def _judged(self, model: Forecast, held: Sequence[Held], fan: FanSettings) -> tuple[Forecast, Forecast]:
        """Lay the live entries first on the components, so that each arrives whole, and then on the total.

        Also returns the total that the same entries give without the model's anchor.
        """
        live = [one for one in held if one.entry.ordinal >= model.first_coming]
        by_component: dict[str, list[Entry]] = {}
        for name in dict.fromkeys(one.entry.subject for one in live):
            if name and (component := model.of_component(name)):
                by_component[name] = self._usable([one for one in live if one.entry.subject == name], component)
        moved = with_component_entries(model, by_component) if by_component else model
        on_total = self._restated([one for one in live if one.entry.subject not in by_component], model)
        entries = self._usable(on_total, model)
        path, unanchored = (judged_path(one, fan, entries) for one in (moved, moved.unanchored()))
        model_path = None if np.array_equal(path, model.path) else model.path
        return replace(moved, path=path, model_path=model_path), replace(moved, path=unanchored)

    def _usable(self, held: Sequence[Held], forecast: Forecast) -> list[Entry]:
        faults = faults_of([one.entry for one in held], forecast)
        self.warnings += [
            Objection(f"{held[place].in_words()}, which the projection cannot use: ", fault.message)
            for place, fault in faults.items()
        ]
        return [one.entry for place, one in enumerate(held) if place not in faults]

    def _scenarios(self, forecast: Forecast) -> tuple[Effect, ...]:
        """Take every VAR's scenarios. Two of one name are told apart by their analyses."""
        found = [
            (name, carried_over(one, self.forecast_of(name), forecast))
            for name in self.sources.cross_checks
            for one in self.forecast_of(name).scenarios
        ]
        names = [one.name for _, one in found]
        labels = unique_names(f"{one.name} ({name})" if names.count(one.name) > 1 else one.name for name, one in found)
        self.warnings += [Message(caution) for _, one in found for caution in one.cautions]
        return tuple(replace(one, name=label) for label, (_, one) in zip(labels, found, strict=True))


def _reconciled(basket: Forecast, model: Forecast) -> Breakdown:
    """Make the basket's components add up to another analysis's model, also in periods that only that one has.

    If only one of the two is seasonally adjusted, the components keep last year's seasonal difference.
    """
    components, changes = basket.breakdown, model.on_period_before()
    assert components and changes
    per_year, late = changes.frequency.per_year, model.first_coming - basket.first_coming
    paths = np.vstack([components.paths[:late], components.by_the_model().paths[late:]])
    components = components.by_the_model().moved_to(paths).reaching(late + len(model.path), per_year)
    last_year = changes.over(range(basket.first_coming - per_year, basket.first_coming))
    apart = baskets.weighted_sum(components.changes, components.shares)[-per_year:] - last_year
    totals = changes.over(range(basket.first_coming, model.coming.stop))
    if apart.std() > _OTHER_SEASONS * last_year.std():
        totals += np.resize(apart - apart.mean(), len(totals))
    return components.adding_up_to(totals).advanced(late)


def _with_fan_of(base: Forecast, forecast: Forecast) -> Forecast:
    """Move the lead's fan along with the central path."""
    was, now = (one.headline().over(forecast.coming) for one in (base, forecast))

    def moved(edge: Floats) -> Floats:
        return edge + (now - was) * ((100 + edge) / (100 + was) if forecast.rate else 1)

    quantiles = {level: moved(edge) for level, edge in base.yearly_quantiles.items()}
    return replace(forecast, yearly_quantiles=quantiles, quantiles={}, horizons=())


def _cut_to(forecast: Forecast, leads: int) -> Forecast:
    leads, basket = min(leads, len(forecast.path)), forecast.breakdown

    def cut(effects: Sequence[Effect]) -> tuple[Effect, ...]:
        return tuple(
            replace(one, levels=one.levels[:leads], below=one.below[:leads], above=one.above[:leads]) for one in effects
        )

    return replace(
        forecast,
        path=forecast.path[:leads],
        model_path=None if forecast.model_path is None else forecast.model_path[:leads],
        yearly_quantiles={level: edge[:leads] for level, edge in forecast.yearly_quantiles.items()},
        breakdown=basket and basket.reaching(leads, forecast.history.frequency.per_year),
        pull=forecast.pull and replace(forecast.pull, levels=forecast.pull.levels[:leads]),
        assumed=cut(forecast.assumed),
        scenarios=cut(forecast.scenarios),
    )
