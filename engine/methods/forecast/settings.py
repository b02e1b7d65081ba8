"""The method `forecast`. Its settings are in the library, since the basket forecasts each component with them."""

from engine.forecasting.entries import faults_of, figures_by_column
from engine.forecasting.settings import AS_IN_0_3, HEADINGS, ForecastSettings, forecast_offers
from engine.framework.method import Method, PeriodGrid

FORECAST = Method(
    "forecast",
    "Inflation forecast",
    "One forecast worth publishing, with a fan chart and its track record. Start here.",
    ForecastSettings,
    "engine.methods.forecast.analysis",
    question="Where is inflation going?",
    grid=PeriodGrid("judgement", "judgement", faults_of, figures_by_column),
    offers=forecast_offers,
    headings=HEADINGS,
    can_lead=True,
    handles_seasons=True,
    as_first_released={"outliers": "none", "skewed_bands": False, **AS_IN_0_3},
)
