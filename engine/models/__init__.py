"""The list of methods, in the order in which they are offered."""

from engine.models.dma.settings import DMA
from engine.models.method import Method

METHODS: dict[str, Method] = {method.name: method for method in [DMA]}
