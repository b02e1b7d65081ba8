"""The list of methods, in the order in which they are offered."""

from engine.models.dma.settings import DMA
from engine.models.forecast.settings import FORECAST
from engine.models.gap.settings import OUTPUT_GAP
from engine.models.method import Method
from engine.models.regimes.settings import REGIMES
from engine.models.uncertainty.settings import UNCERTAINTY
from engine.models.var.settings import TVP_VAR

METHODS: dict[str, Method] = {
    method.name: method for method in [FORECAST, DMA, TVP_VAR, UNCERTAINTY, REGIMES, OUTPUT_GAP]
}
