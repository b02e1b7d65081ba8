"""The list of methods, in the order in which they are offered."""

from engine.framework.method import Method
from engine.methods.basket.settings import BASKET
from engine.methods.bvar.settings import BVAR
from engine.methods.dma.settings import DMA
from engine.methods.forecast.settings import FORECAST
from engine.methods.gap.settings import OUTPUT_GAP
from engine.methods.overlay.settings import OVERLAY
from engine.methods.policy.settings import POLICY_MODEL
from engine.methods.regimes.settings import REGIMES
from engine.methods.uncertainty.settings import UNCERTAINTY
from engine.methods.var.settings import TVP_VAR

METHODS: dict[str, Method] = {
    method.name: method
    for method in [FORECAST, BASKET, BVAR, POLICY_MODEL, DMA, TVP_VAR, UNCERTAINTY, REGIMES, OUTPUT_GAP, OVERLAY]
}
