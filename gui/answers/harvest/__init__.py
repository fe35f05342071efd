"""What the harvester earns. Each question has a class of its own, and `page` lists them."""

from .page import HarvestPage

__all__ = ["HarvestPage"]
