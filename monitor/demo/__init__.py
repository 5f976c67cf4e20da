"""The real daemon, polling a loopback server that plays a simulated swarm at speed."""

from monitor.demo.show import play, set_stage, warm_up

__all__ = ["play", "set_stage", "warm_up"]
