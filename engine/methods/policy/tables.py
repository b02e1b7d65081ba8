"""The policy model's tables, each with its charts."""

import numpy as np

from engine.methods.policy.data import QUARTERLY
from engine.methods.policy.equations import equations
from engine.methods.policy.fit import QUARTERS_BETWEEN_ESTIMATES, Fit
from engine.methods.policy.linear import Linear
from engine.methods.policy.outlook import Outlook
from engine.methods.policy.parameters import PARAMETERS, defaults
from engine.methods.policy.record import Record
from engine.numerics.arrays import Floats
from engine.results import fans, tabulate
from engine.results.comparing import Section
from engine.results.fans import NORMAL_95
from engine.results.result import SUMMARY, Chart, Column, Line
from engine.results.tabulate import Filled, text
from engine.structural.settings import BASELINE, LEVELS, SCENARIOS

ESTIMATES = {
    "gap": Column("Output gap", "%"),
    "potential_growth": Column("Potential growth", "log % a year"),
    "neutral": Column("Neutral real rate", "%"),
    "rate_gap": Column("Real rate above neutral", "points"),
    "underlying": Column("Underlying inflation", "log % a year"),
    "fx_gap": Column("Currency weaker than its trend", "%"),
}
_SHOWN = {
    "year_on_year": Column("Inflation, year on year", "%"),
    "rate": Column("Policy rate", "%"),
    "gap": ESTIMATES["gap"],
    "growth": Column("Growth", "log % a year"),
    "inflation": Column("Inflation in the quarter", "log % a year"),
    "depreciation": Column("Depreciation", "log % a year"),
}
_CHARTED = ("year_on_year", "rate", "gap")
_SHOCK_GROUPS = {
    "demand": ("Demand", ("DEMAND",)),
    "cost": ("Costs", ("COST",)),
    "one_off": ("One-offs", ("ONE_OFF",)),
    "policy": ("Policy", ("POLICY",)),
    "currency": ("Currency", ("CURRENCY", "FX_LEVEL", "FX_DRIFT")),
    "abroad": ("Abroad", ("FOREIGN_GAP", "FOREIGN_INFLATION", "FOREIGN_RATE", "FOREIGN_NEUTRAL")),
}
_QUARTERS_BEFORE, _QUARTERS_EXPLAINED = 12, 28


def _periods(fit: Fit, span: range) -> Filled:
    return {"period": (tabulate.period_column(fit.economy.sample.calendar), QUARTERLY.labels(span.start, len(span)))}


def _span(outlook: Outlook, before: int) -> range:
    return range(outlook.coming.start - before, outlook.coming.stop)


def yearly_edges(outlook: Outlook, record: Record) -> dict[str, Floats]:
    """Return the edges of the baseline's fan for year-on-year inflation."""
    centre = outlook.whole("year_on_year", outlook.baseline)[-len(outlook.coming) :]
    return {name: (100 + centre) * np.exp(reach / 100) - 100 for name, reach in record.reaches.items()}


def summary(outlook: Outlook, record: Record) -> Section:
    """Chart inflation and the rate on every path, and tabulate the baseline."""
    span, steps, first = _span(outlook, _QUARTERS_BEFORE), len(outlook.coming), QUARTERLY.label(outlook.coming.start)
    others = {f"scenario_{at}": pair for at, pair in enumerate(list(outlook.paths.items())[1:], 1)}
    lines, tables = [Line(key, "dashed") for key in others], {}
    for key, name in [("inflation_paths", "year_on_year"), ("rate_paths", "rate")]:
        whole = outlook.whole(name, outlook.baseline)
        future = {
            "forecast": whole[-steps:],
            **{one: outlook.whole(name, path)[-steps:] for one, (_, path) in others.items()},
        }
        future |= yearly_edges(outlook, record) if name == "year_on_year" else {}
        columns = fans.fan_columns("%", "Baseline") | {one: Column(title, "%") for one, (title, _) in others.items()}
        values = fans.history_then(whole[-len(span) : -steps], future)
        block = {**_periods(outlook.fit, span), **{one: (columns[one], path) for one, path in values.items()}}
        tables[key] = tabulate.table(_SHOWN[name].label, block)
    block = {name: (_SHOWN[name], outlook.whole(name, outlook.baseline)[-steps:]) for name in (*_CHARTED, "growth")}
    note = "The rate is what the model's rule gives. It is neither a forecast of the bank's decisions nor advice."
    tables["outlook"] = tabulate.table("Outlook", {**_periods(outlook.fit, outlook.coming), **block}, note=note)
    rows, rate_lines = range(len(span)), (Line("actual", "outcome"), Line("forecast"), *lines)
    charts = (
        fans.fan_chart(_SHOWN["year_on_year"].label, tables, "inflation_paths", rows, "%", first, *lines),
        Chart(_SHOWN["rate"].label, "rate_paths", rows, rate_lines, unit="%", future_from=first),
    )
    return Section(tables, [tabulate.panel(tables, "outlook", *charts, title="Summary", id=SUMMARY, rows=range(4))])


def estimates(fit: Fit) -> Section:
    shown = {name: (column, fit.history(name)) for name, column in ESTIMATES.items() if name in fit.solution.variables}
    note = "Each quarter's estimate uses all the data, so later data will revise the last ones most."
    tables = {
        "estimates": tabulate.table("Where we are", {**_periods(fit, fit.economy.sample.span), **shown}, note=note)
    }
    rows = range(len(fit.states))
    charts = [Chart(one.label, "estimates", rows, (Line(name),), unit=one.unit) for name, (one, _) in shown.items()]
    return Section(tables, [tabulate.panel(tables, "estimates", *charts)])


def scenarios(outlook: Outlook) -> Section:
    """Tabulate every path twice: by the model's variables, and by the user's series in the units of the file."""
    fit, steps, economy = outlook.fit, len(outlook.coming), outlook.fit.economy
    names = [name for name in _SHOWN if name == "year_on_year" or name in fit.solution.variables]

    def block(scenario: str, variable: str, before: int, values: Floats, base: Floats) -> Filled:
        blank = np.full(before, np.nan)
        return {
            "scenario": (text("Scenario"), scenario),
            "variable": (text("Variable"), variable),
            **_periods(fit, _span(outlook, before)),
            **(
                {
                    "actual": (
                        Column("Outcome", style="mixed"),
                        np.append(values[-steps - before : -steps], np.full(steps, np.nan)),
                    )
                }
                if before
                else {}
            ),
            "forecast": (Column("Path", style="mixed"), np.append(blank, values[-steps:])),
            "baseline": (Column("Baseline", style="mixed"), np.append(blank, base[-steps:])),
            "difference": (Column("Difference", style="mixed"), np.append(blank, (values - base)[-steps:])),
        }

    by_variable = [
        block(title, name, 0, outlook.whole(name, path), outlook.whole(name, outlook.baseline))
        for title, path in outlook.paths.items()
        for name in names
    ]
    by_series = [
        block(
            title,
            series.name,
            4,
            *(economy.to_file(role, outlook.whole(role, one)) for one in (path, outlook.baseline)),
        )
        for title, path in outlook.paths.items()
        for role, series in economy.in_file.items()
    ]
    note = "year_on_year is inflation in percent. Growth, inflation and depreciation are in log percent a year."
    tables = {
        "scenarios": tabulate.table("Scenarios", *by_variable, note=note),
        LEVELS: tabulate.table("Scenarios in levels", *by_series, note="In the units of your file, without seasons."),
    }
    panels, lines = [], (Line("forecast"), Line("baseline", "dashed"))
    for title in [*outlook.scenarios, *outlook.offered, BASELINE]:
        first = tables["scenarios"].rows_where("scenario", title).start
        rows = [range(first + at * steps, first + (at + 1) * steps) for at in range(len(_CHARTED))]
        charts = [
            Chart(_SHOWN[name].label, "scenarios", one, lines, unit="%")
            for name, one in zip(_CHARTED, rows, strict=True)
        ]
        panels.append(tabulate.panel(tables, "scenarios", *charts, id=SCENARIOS, rows=rows[0], variant=title))
    return Section(tables, panels)


def _explained(
    outlook: Outlook, key: str, title: str, parts: dict[str, dict[str, Floats]], totals: dict[str, Floats], note: str
) -> Section:
    """Build one long table of the parts of several variables, and for each a wide one with its chart."""
    span, tables, panels = _span(outlook, _QUARTERS_EXPLAINED), {}, []
    for name, of_one in parts.items():
        columns = {
            f"part_{at}": (Column(label, "points"), values[-len(span) :])
            for at, (label, values) in enumerate(of_one.items(), 1)
        }
        label = (_SHOWN | ESTIMATES)[name].label
        block = {
            **_periods(outlook.fit, span),
            **columns,
            "total": (Column("Total", "points"), totals[name][-len(span) :]),
        }
        tables[f"{key}_{name}"] = tabulate.table(f"{label}, {title.lower()}", block, note=note)
        lines = (*map(Line, columns), Line("total", "outcome"))
        chart = Chart(
            label,
            f"{key}_{name}",
            range(len(span)),
            lines,
            unit="points",
            kind="parts",
            future_from=QUARTERLY.label(outlook.coming.start),
        )
        panels.append(
            tabulate.panel(tables, f"{key}_{name}", chart, title=title, id=key, variant=label, variant_id=name)
        )
    return Section(tables, panels)


def by_shock(outlook: Outlook) -> Section:
    """Split each variable's distance from its long-run value, by simulating each group of shocks alone."""
    fit, solution = outlook.fit, outlook.fit.solution
    shocks = np.vstack([fit.shocks, outlook.baseline.shocks])
    alone = {
        label: solution.paths(0 * fit.first, shocks * np.isin(solution.shocks, names))
        for label, names in _SHOCK_GROUPS.values()
        if set(names) & set(solution.shocks)
    }
    whole = solution.paths(fit.first, shocks)
    alone["Trends, and before the sample"] = whole - sum(alone.values())

    def of(name: str, states: Floats) -> Floats:
        values = states[:, solution.variables.index("inflation" if name == "year_on_year" else name)]
        return np.convolve(values, np.ones(4) / 4)[: len(values)] if name == "year_on_year" else values

    parts = {name: {label: of(name, states) for label, states in alone.items()} for name in _CHARTED}
    note = "The distance from its long-run value, and what each kind of shock has added. Inflation is in log percent."
    return _explained(outlook, "by_shock", "By shock", parts, {name: of(name, whole) for name in _CHARTED}, note)


def by_term(outlook: Outlook) -> Section:
    """Split the three main equations into their terms, with expectations as they were in each quarter."""
    fit, solution = outlook.fit, outlook.fit.solution
    states, shocks = np.vstack([fit.states, outlook.baseline.states]), np.vstack([fit.shocks, outlook.baseline.shocks])

    def value_of(term: Linear) -> Floats:
        total = np.zeros(len(states))
        for (name, shift), weight in term.weights.items():
            if name.isupper() or not name:
                total += weight * (shocks[:, solution.shocks.index(name)] if name else 1)
                continue
            ahead = np.linalg.matrix_power(solution.transition, max(shift, 0))
            shifted = np.roll(states, max(-shift, 0), axis=0) @ ahead.T + solution.steady
            total += weight * shifted[:, solution.variables.index(name)]
        return total

    model, names = equations(fit.parameters, fit.economy.is_open), ("underlying", "rate", "gap")
    parts = {name: {label: value_of(term) for label, term in model[name].items()} for name in names}
    totals = {name: outlook.whole(name, outlook.baseline) for name in names}
    return _explained(outlook, "by_term", "By term", parts, totals, "The terms of its equation, which add up to it.")


def responses(outlook: Outlook) -> Section:
    fit, solution, steps = outlook.fit, outlook.fit.solution, len(outlook.coming) + 1
    names = [name for name in _SHOWN if name in solution.variables]
    shown = [key for key in ("policy", "demand", "cost", "currency") if key.upper() in solution.shocks]
    blocks = []
    for key in shown:
        shocks = np.zeros((steps, len(solution.shocks)))
        shocks[0, solution.shocks.index(key.upper())] = fit.parameters[f"sd_{key}"]
        states = solution.paths(0 * fit.first, shocks)
        blocks += [
            {
                "shock": key,
                "response": name,
                "horizon": range(steps),
                "value": states[:, solution.variables.index(name)],
            }
            for name in names
        ]
    columns = {"shock": text("Shock"), "response": text("Response"), "horizon": tabulate.horizon_column(QUARTERLY)}
    note = "What one shock of the usual size does. This follows from the parameters, and so is mostly assumed."
    tables = {"responses": tabulate.stack("Responses", columns | {"value": Column("Response", "points")}, blocks, note)}
    panels = []
    for key in shown:
        rows = tables["responses"].rows_where("shock", key)
        charts = [
            Chart(
                _SHOWN[name].label,
                "responses",
                rows[at * steps :][:steps],
                (Line("value"),),
                unit="points",
                x="horizon",
            )
            for at, name in enumerate(names)
        ]
        panels.append(
            tabulate.panel(tables, "responses", *charts, rows=rows, variant=_SHOCK_GROUPS[key][0], variant_id=key)
        )
    return Section(tables, panels)


def parameters(fit: Fit) -> Section:
    usual = defaults(fit.economy.is_open)
    about = [PARAMETERS[name] for name in usual]
    low, high = (
        [one.moved(value, side) for one, value in zip(about, usual.values(), strict=True)]
        for side in (-NORMAL_95, NORMAL_95)
    )
    block: Filled = {
        "name": (text("Parameter"), list(usual)),
        "meaning": (text("Meaning"), [one.meaning for one in about]),
        "usual_low": (Column("Usually from", style="mixed"), low),
        "usual_high": (Column("To", style="mixed"), high),
        "prior": (Column("Given", style="mixed"), [fit.priors[name] for name in usual]),
        "value": (Column("In use", style="mixed"), [fit.parameters[name] for name in usual]),
    }
    note = (
        "A value that is given is yours, or else the default or the data's mean. It is in use unless it was estimated."
    )
    tables = {
        "parameters": tabulate.table("Parameters", block, note=note),
        "fit": tabulate.figures("Fit", [("log_likelihood", "Log likelihood", fit.log_likelihood)]),
        **fit.economy.outliers.tables(),
    }
    return Section(tables, [tabulate.panel(tables, name) for name in tables if name != "fit"])


def accuracy(record: Record) -> Section:
    scores = record.scores
    block: Filled = {
        "horizon": (tabulate.horizon_column(QUARTERLY), [one.horizon for one in scores]),
        "rmse": (Column("RMSE", "log % a year"), [one.past.rmse for one in scores]),
        "rmse_ratio": (Column("RMSE ÷ random walk's"), [one.over_walk.rmse_ratio for one in scores]),
        "dm_p_value": (Column("Its p-value"), [one.over_walk.p_value for one in scores]),
        "rmse_ratio_to_forecast": (
            Column("RMSE ÷ the inflation forecast's"),
            [one.over_forecast.rmse_ratio for one in scores],
        ),
        "p_value_against_forecast": (Column("Its p-value"), [one.over_forecast.p_value for one in scores]),
        "coverage_90": (tabulate.share("Inside the 90% band"), [one.coverage for one in scores]),
    }
    note = (
        "Forecasts of mean inflation, each from the data up to then as they stand today, and without your view of "
        f"history. The coefficients are the given ones, and shocks are sized anew every "
        f"{QUARTERS_BETWEEN_ESTIMATES // 4} years if they are estimated. The inflation forecast is that method's, on "
        "the same quarters and with no inputs."
    )
    tables = {"accuracy": tabulate.table("Accuracy", block, note=note)}
    return Section(tables, [tabulate.panel(tables, "accuracy")])
