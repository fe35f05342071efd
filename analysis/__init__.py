"""Computation on recorded signals. Nothing here touches hardware."""
