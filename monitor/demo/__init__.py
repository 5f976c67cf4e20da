"""The real daemon, polling a loopback server that plays a simulated swarm at speed."""

from monitor.demo.show import play, warm_up

__all__ = ["play", "warm_up"]
